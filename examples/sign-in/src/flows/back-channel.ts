// The provider's server tells ours that a session has ended there. No browser takes part.
import { Hono } from 'hono'
import { jwtVerify } from 'jose'
import { type App, field } from '../http.ts'

type Logout = { sid?: string; nonce?: unknown; events?: Record<string, unknown> }

const LOGOUT_EVENT = 'http://schemas.openid.net/event/backchannel-logout'

export const backChannel = new Hono<App>()

backChannel.post('/oidc/logout', async (c) => {
  const { config, keys } = await c.env.provider()
  const verified = await jwtVerify<Logout>(await field(c, 'logout_token'), keys, {
    issuer: config.serverMetadata().issuer,
    audience: config.clientMetadata().client_id,
    algorithms: ['RS256'],
    maxTokenAge: '2 minutes',
    clockTolerance: '5 seconds',
  }).catch((error: Error) => console.warn(`A logout token was refused: ${error.message}`))
  const { sub, sid, nonce, events } = verified?.payload ?? {}
  // The provider signs ID tokens with the same key. The event and the nonce tell them apart.
  if (!sub || !events?.[LOGOUT_EVENT] || nonce !== undefined) {
    return c.json({ error: 'invalid_request' }, 400)
  }

  const { sessions } = c.env.auth
  const user = await c.env.users.find('subject', sub)
  for (const { identity, id, attributes } of user ? await sessions.list(user.id) : []) {
    if (sid === undefined || sid === attributes.sid) await sessions.revoke(identity, id)
  }
  return c.body(null, 200, { 'cache-control': 'no-store' })
})
