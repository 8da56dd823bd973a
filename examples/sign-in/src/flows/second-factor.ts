import { once } from 'hakkefuin/once'
import { Hono } from 'hono'
import { Secret, TOTP } from 'otpauth'
import { checkedForm, mayAddFactor } from '../guards.ts'
import {
  type App,
  audit,
  type Ctx,
  currentSession,
  currentUser,
  fail,
  field,
  nextPath,
  startAgain,
  succeed,
  withNext,
} from '../http.ts'
import type { User } from '../model/users.ts'
import type { Method } from '../services.ts'
import { setUpCodesPage } from '../views/account.ts'
import { codePage } from '../views/signed-out.ts'
import { admit } from './last-step.ts'

type Halfway = { userId: string; method: Method }
type Enrolment = { userId: string; secret: string }

export const secondFactor = new Hono<App>()

/** A user who has codes gets no session until one is right. */
export async function admitOrAskForCode(c: Ctx, user: User, method: Method): Promise<Response> {
  if (user.totpSecret === null) return admit(c, user.id, { attributes: { method } })
  const halfway: Halfway = { userId: user.id, method }
  const token = await once(c.var.mhf).issue('code', halfway, { time: '5m', identity: user.id })
  return c.redirect(withNext(`/code?token=${token}`, nextPath(c)), 303)
}

secondFactor.get('/code', async (c) => {
  const pending = await once(c.var.mhf).peek('code', c.req.query('token'))
  return pending ? codePage(c, pending.attemptsLeft) : startAgain(c)
})

secondFactor.post('/code', checkedForm, async (c) => {
  const token = c.req.query('token')
  const halfway = await once(c.var.mhf).take<Halfway>('code', token, async ({ userId }) => {
    const { totpSecret } = await c.env.users.get(userId)
    return totpSecret !== null && acceptsCode(c, userId, totpSecret)
  })
  if (!halfway) return fail(c, 'That code did not work.', `/code${new URL(c.req.url).search}`)
  return admit(c, halfway.userId, { attributes: { method: halfway.method } })
})

/** Whether the form's code is right and unused, and the account has tries left. */
export async function acceptsCode(c: Ctx, userId: string, secret: string): Promise<boolean> {
  const token = (await field(c, 'code')).replace(/\D/g, '')
  if (!(await c.env.users.spendCodeTry(userId))) return false
  const [totp, timestamp] = [new TOTP({ secret }), Date.now()]
  const drift = totp.validate({ token, timestamp, window: 1 })
  if (drift !== null) return c.env.users.spendTotpStep(userId, totp.counter({ timestamp }) + drift)
  await audit(c, 'wrongCode', userId)
  return false
}

// Setting it up. The secret counts only once a code has shown that the user's app has it.
secondFactor.post('/codes/start', mayAddFactor, async (c) => {
  const { identity } = await currentSession(c)
  const enrolment: Enrolment = { userId: identity, secret: new Secret().base32 }
  const token = await once(c.var.mhf).issue('enrol', enrolment, { identity })
  return c.redirect(`/codes/new?token=${token}`, 303)
})

secondFactor.get('/codes/new', mayAddFactor, async (c) => {
  const user = await currentUser(c)
  const pending = await once(c.var.mhf).peek<Enrolment>('enrol', c.req.query('token'))
  if (pending?.value.userId !== user.id) return fail(c, 'Please start again.', '/security')
  const { secret } = pending.value
  return setUpCodesPage(c, new TOTP({ issuer: 'hakkefuin', label: user.email ?? '', secret }))
})

secondFactor.post('/codes/new', mayAddFactor, async (c) => {
  const { id, identity } = await currentSession(c)
  const enrolment = await once(c.var.mhf).take<Enrolment>(
    'enrol',
    c.req.query('token'),
    ({ userId, secret }) => userId === identity && acceptsCode(c, userId, secret),
  )
  if (!enrolment) return fail(c, 'That code is wrong.', `/codes/new${new URL(c.req.url).search}`)
  await c.env.users.setTotp(identity, enrolment.secret)
  // The other devices never gave a code.
  await c.env.auth.sessions.revokeAll(identity, { except: id })
  await audit(c, 'codesOn', identity)
  return succeed(c, 'Signing in takes a code from now on.', '/security')
})
