import { once } from 'hakkefuin/once'
import { Hono } from 'hono'
import * as client from 'openid-client'
import { checkedForm } from '../guards.ts'
import { type App, type Ctx, currentSession, field, nextPath, startAgain } from '../http.ts'
import { admit, afterProof, prove } from './last-step.ts'
import { keepTokens } from './provider-tokens.ts'

type Trip = {
  goal: 'sign-in' | 'confirm'
  next: string
  /** Set if the user must prove themselves anew, whatever session the provider has. */
  askedAt?: number
}
type Secrets = { verifier: string; nonce: string }
type Tokens = Awaited<ReturnType<typeof client.authorizationCodeGrant>>

// Any `max_age` obliges the provider to send `auth_time`.
const MAX_AGE_SECONDS = 12 * 60 * 60
const CLOCK_SKEW_MS = 5000
const WAY_BACK_MS = 2 * 60_000

export const oidc = new Hono<App>()

async function leave(c: Ctx, trip: Trip): Promise<Response> {
  const [verifier, nonce] = [client.randomPKCECodeVerifier(), client.randomNonce()]
  const url = client.buildAuthorizationUrl((await c.env.provider()).config, {
    redirect_uri: `${c.env.origin}/oidc/callback`,
    scope: 'openid profile',
    state: await once(c.var.mhf).issue('oidc', { ...trip, verifier, nonce }),
    nonce,
    code_challenge: await client.calculatePKCECodeChallenge(verifier),
    code_challenge_method: 'S256',
    response_mode: (await field(c, 'posted')) ? 'form_post' : 'query',
    ...(trip.askedAt ? { prompt: 'login', max_age: '0' } : { max_age: `${MAX_AGE_SECONDS}` }),
  })
  return c.redirect(url.href, 303)
}

oidc.post('/oidc/sign-in', checkedForm, (c) => leave(c, { goal: 'sign-in', next: nextPath(c) }))

oidc.post('/oidc/confirm', checkedForm, (c) =>
  leave(c, { goal: 'confirm', next: nextPath(c), askedAt: Date.now() }),
)

// A POST from another site brings none of our cookies. The GET that follows it does.
oidc.post('/oidc/callback', async (c) => {
  return c.redirect(`/oidc/callback?${new URLSearchParams(await c.req.text())}`, 303)
})

oidc.get('/oidc/callback', async (c) => {
  const state = c.req.query('state')
  const trip = await once(c.var.mhf).take<Trip & Secrets>('oidc', state)
  if (!trip) return startAgain(c)
  const url = new URL(`/oidc/callback${new URL(c.req.url).search}`, c.env.origin)
  const tokens = await client
    .authorizationCodeGrant((await c.env.provider()).config, url, {
      expectedState: state,
      expectedNonce: trip.nonce,
      pkceCodeVerifier: trip.verifier,
      maxAge: MAX_AGE_SECONDS,
    })
    .catch((error: Error) => console.warn(`The callback failed: ${error.message}`))
  if (!tokens) return startAgain(c, 'The provider did not sign you in.')
  return trip.goal === 'sign-in' ? finishSignIn(c, trip, tokens) : finishConfirm(c, trip, tokens)
})

/** Who gave the provider a proof, and whether that was late enough to count. */
async function proofIn(c: Ctx, tokens: Tokens, { askedAt = 0 }: Trip) {
  const { sub, sid, name = sub, auth_time = 0 } = tokens.claims() as client.IDToken
  const user = await c.env.users.fromProvider(sub, String(name))
  const at = auth_time * 1000
  // Whoever has the browser can take `prompt=login` out of the URL. Only `auth_time` tells.
  const counts = at >= Math.max(askedAt, user.proofsVoidAt) - CLOCK_SKEW_MS
  return { userId: user.id, sid: sid as string | undefined, at, counts }
}

async function finishSignIn(c: Ctx, trip: Trip, tokens: Tokens): Promise<Response> {
  const { userId, sid, at, counts } = await proofIn(c, tokens, trip)
  if (!counts && !trip.askedAt) return leave(c, { ...trip, askedAt: Date.now() })
  if (!counts) return startAgain(c, 'The provider did not ask you to sign in.')
  await admit(c, userId, { authenticatedAt: at, attributes: { method: 'single sign-on', sid } })
  await keepTokens(c, tokens)
  return c.redirect(trip.next, 303)
}

async function finishConfirm(c: Ctx, trip: Trip, tokens: Tokens): Promise<Response> {
  const { userId, sid, at, counts } = await proofIn(c, tokens, trip)
  // The proof will be dated now, and the trip may have been left open in another tab.
  const isRecent = Date.now() - at < WAY_BACK_MS
  const proved = await prove(c, (identity) => counts && isRecent && userId === identity)
  if (proved) {
    // The provider may have begun a new session, which its logout notice will name.
    const { id, identity } = await currentSession(c)
    await c.env.auth.sessions.update(identity, (attributes) => ({ ...attributes, sid }), { id })
    await keepTokens(c, tokens)
  }
  return afterProof(c, proved, trip.next)
}
