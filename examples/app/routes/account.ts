import { Result } from 'hakkefuin'
import { Hono } from 'hono'
import { accountPage, MAX_NOTE_LENGTH } from '../views/account.ts'
import { asJson, frameOf, redirectWith, refuse, signedIn, wantsPage } from './answers.ts'
import { badRequest, readFields } from './fields.ts'

export const accountRoutes = new Hono()
  .on('GET', ['/', '/me'], signedIn, async (c) => {
    if (!wantsPage(c)) return asJson(c, await c.var.mhf.hasAuth())
    const session = await c.var.mhf.session()
    return c.html(accountPage(await frameOf(c), session.get<string>('note') ?? ''))
  })
  .post('/note', signedIn, async (c) => {
    // A browser counts a line break as one character, and sends two.
    const note = (await readFields(c, 'note')).note.replaceAll('\r\n', '\n')
    if (note.length > MAX_NOTE_LENGTH) {
      badRequest(`A note holds ${MAX_NOTE_LENGTH} characters at most.`)
    }
    const session = await c.var.mhf.session()
    session.set('note', note)
    return redirectWith(c, 'Your note is saved.', '/')
  })
  .post('/rotate', async (c) => {
    const result = await c.var.mhf.authUpdate()
    if (result.result !== Result.OK) return refuse(c, result)
    return wantsPage(c)
      ? redirectWith(c, 'This device has a new cookie and a new CSRF token.', '/')
      : asJson(c, result)
  })
