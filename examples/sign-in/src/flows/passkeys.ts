import {
  generateAuthenticationOptions,
  generateRegistrationOptions,
  verifyAuthenticationResponse,
  verifyRegistrationResponse,
} from '@simplewebauthn/server'
import { once } from 'hakkefuin/once'
import { Hono } from 'hono'
import { checkedForm, fresh, mayAddFactor } from '../guards.ts'
import {
  type App,
  audit,
  type Ctx,
  currentUser,
  fail,
  field,
  nextPath,
  startAgain,
  succeed,
} from '../http.ts'
import { deviceName } from '../model/device-name.ts'
import { admit, afterProof, prove } from './last-step.ts'

type Challenge = { challenge: string; userId?: string }

export const passkeys = new Hono<App>()

const rpID = (c: Ctx): string => new URL(c.env.origin).hostname

const expected = (c: Ctx, { challenge }: Challenge) => ({
  expectedChallenge: challenge,
  expectedOrigin: c.env.origin,
  expectedRPID: rpID(c),
  requireUserVerification: true,
})

/** What the authenticator answered, as public/passkeys.js posts it, or null. */
const answerOf = (c: Ctx) =>
  field(c, 'answer')
    .then(JSON.parse)
    .catch(() => null)

passkeys.post('/passkeys/challenge', checkedForm, async (c) => {
  const options = await generateAuthenticationOptions({
    rpID: rpID(c),
    userVerification: 'required',
  })
  const token = await once(c.var.mhf).issue('passkey', { challenge: options.challenge })
  return c.json({ options, token })
})

/** Whose passkey answered the challenge, if any did. The challenge is spent either way. */
async function passkeyOwner(c: Ctx): Promise<string | undefined> {
  const asked = await once(c.var.mhf).take<Challenge>('passkey', await field(c, 'token'))
  const response = await answerOf(c)
  const credential = asked && (await c.env.passkeys.find(String(response?.id)))
  if (!asked || !credential) return undefined
  const check = { ...expected(c, asked), response, credential }
  const outcome = await verifyAuthenticationResponse(check).catch(() => undefined)
  if (!outcome?.verified) return undefined
  await c.env.passkeys.noteUse(credential.id, outcome.authenticationInfo.newCounter)
  return credential.userId
}

passkeys.post('/passkeys/sign-in', checkedForm, async (c) => {
  const userId = await passkeyOwner(c)
  if (!userId) return startAgain(c, 'That passkey was not accepted.')
  return admit(c, userId, { attributes: { method: 'passkey' } })
})

passkeys.post('/passkeys/confirm', checkedForm, async (c) => {
  const proved = await prove(c, async (identity) => (await passkeyOwner(c)) === identity)
  return afterProof(c, proved, nextPath(c))
})

passkeys.post('/passkeys/new/challenge', mayAddFactor, async (c) => {
  const user = await currentUser(c)
  const options = await generateRegistrationOptions({
    rpID: rpID(c),
    rpName: 'hakkefuin',
    userID: new TextEncoder().encode(user.id),
    userName: user.email ?? user.name,
    excludeCredentials: (await c.env.passkeys.list(user.id)).map(({ id }) => ({ id })),
    authenticatorSelection: { residentKey: 'required', userVerification: 'required' },
  })
  const asked: Challenge = { challenge: options.challenge, userId: user.id }
  return c.json({ options, token: await once(c.var.mhf).issue('new-passkey', asked) })
})

passkeys.post('/passkeys/new', mayAddFactor, async (c) => {
  const user = await currentUser(c)
  const asked = await once(c.var.mhf).take<Challenge>('new-passkey', await field(c, 'token'))
  if (asked?.userId !== user.id) return fail(c, 'Please try again.', '/security')
  const check = { ...expected(c, asked), response: await answerOf(c) }
  const outcome = await verifyRegistrationResponse(check).catch(() => undefined)
  const credential = outcome?.registrationInfo?.credential
  const name = deviceName(c.req.header('user-agent'))
  if (!outcome?.verified || !credential || !(await c.env.passkeys.add(user.id, credential, name))) {
    return fail(c, 'That passkey was not accepted.', '/security')
  }
  await audit(c, 'passkeyAdded', user.id)
  return succeed(c, 'The passkey was added.', '/security')
})

passkeys.post('/passkeys/remove', fresh, async (c) => {
  const user = await currentUser(c)
  const wasThere = await c.env.passkeys.remove(user.id, await field(c, 'id'))
  if (wasThere) await audit(c, 'passkeyRemoved', user.id)
  return succeed(c, 'The passkey was removed.', '/security')
})
