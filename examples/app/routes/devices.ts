import { Hono } from 'hono'
import { devicesPage } from '../views/devices.ts'
import { frameOf, redirectWith, signedIn } from './answers.ts'

export const deviceRoutes = new Hono()
  .get('/devices', signedIn, async (c) => {
    const devices = await c.var.mhf.auth.sessions.list(c.get('mhf.identity'))
    return c.html(devicesPage(await frameOf(c), devices))
  })
  .post('/devices/:id/end', signedIn, async (c) => {
    // With the identity, an id of someone else's ends nothing.
    const ended = await c.var.mhf.auth.sessions.revoke(c.get('mhf.identity'), c.req.param('id'))
    const notice = ended ? 'That device is signed out.' : 'That device was not signed in.'
    return redirectWith(c, notice, '/devices')
  })
