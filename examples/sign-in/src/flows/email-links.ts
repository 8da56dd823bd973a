import { once } from 'hakkefuin/once'
import { Hono } from 'hono'
import { checkedForm } from '../guards.ts'
import {
  type App,
  audit,
  type Ctx,
  fail,
  field,
  nextPath,
  startAgain,
  succeed,
  withNext,
} from '../http.ts'
import { askForLinkPage, linkPage, MIN_PASSWORD, resetPage } from '../views/signed-out.ts'
import { afterFirstFactor } from './first-factor.ts'

type Link = { userId: string; email: string }

export const emailLinks = new Hono<App>()

async function mailLink(c: Ctx, purpose: 'link' | 'reset', subject: string): Promise<Response> {
  const user = await c.env.users.find('email', (await field(c, 'email')).toLowerCase())
  if (user?.email) {
    const value: Link = { userId: user.id, email: user.email }
    // Through `auth`, not the visitor, so that it opens in any browser.
    const token = await once(c.env.auth).issue(purpose, value, { time: '15m', identity: user.id })
    const link = c.env.origin + withNext(`/${purpose}?token=${token}`, nextPath(c))
    await c.env.sendMail({ to: user.email, subject, link })
  }
  return succeed(c, 'If that address has an account, a link is on its way.', '/login')
}

emailLinks.get('/link/new', (c) => askForLinkPage(c, 'Sign in by e-mail'))
emailLinks.post('/link/new', checkedForm, (c) => mailLink(c, 'link', 'Your link to sign in'))

// Mail scanners open every link, so this only shows a button.
emailLinks.get('/link', async (c) => {
  const link = await once(c.env.auth).peek<Link>('link', c.req.query('token'))
  return link ? linkPage(c, link.value.email) : startAgain(c)
})

emailLinks.post('/link', checkedForm, async (c) => {
  const link = await once(c.env.auth).take<Link>('link', c.req.query('token'))
  if (!link) return startAgain(c)
  return afterFirstFactor(c, await c.env.users.get(link.userId), 'e-mail link')
})

emailLinks.get('/reset/new', (c) => askForLinkPage(c, 'Reset your password'))
emailLinks.post('/reset/new', checkedForm, (c) => mailLink(c, 'reset', 'Reset your password'))

emailLinks.get('/reset', async (c) => {
  const link = await once(c.env.auth).peek<Link>('reset', c.req.query('token'))
  return link ? resetPage(c, link.value.email) : startAgain(c)
})

emailLinks.post('/reset', checkedForm, async (c) => {
  const password = await field(c, 'password')
  if (password.length < MIN_PASSWORD) {
    return fail(c, `Use ${MIN_PASSWORD} characters or more.`, `/reset${new URL(c.req.url).search}`)
  }
  const link = await once(c.env.auth).take<Link>('reset', c.req.query('token'))
  if (!link) return startAgain(c)
  await c.env.users.setPassword(link.userId, password)
  // This also ends the user's other links, and sign-ins that are waiting for a code.
  await c.env.auth.sessions.revokeAll(link.userId)
  await audit(c, 'passwordReset', link.userId)
  return afterFirstFactor(c, await c.env.users.get(link.userId), 'e-mail link')
})
