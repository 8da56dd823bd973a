// Calling the provider's API for the user, with tokens that never leave the server.
import { vault } from 'hakkefuin/vault'
import { Hono } from 'hono'
import * as client from 'openid-client'
import { signedIn } from '../guards.ts'
import { type App, type Ctx, currentSession, currentUser, startAgain } from '../http.ts'
import { profilePage } from '../views/account.ts'

type Held = { accessToken?: string; refreshToken?: string; expiresAt?: number }

export const providerTokens = new Hono<App>()

const isUsable = ({ expiresAt = 0 }: Held): boolean => expiresAt > Date.now() + 30_000

const withTokens = (held: Held, tokens: client.TokenEndpointResponse): Held => ({
  ...held,
  accessToken: tokens.access_token,
  refreshToken: tokens.refresh_token ?? held.refreshToken,
  expiresAt: Date.now() + (tokens.expires_in ?? 300) * 1000,
})

export async function keepTokens(c: Ctx, tokens: client.TokenEndpointResponse): Promise<void> {
  await vault<Held>(c.var.mhf).update((held) => withTokens(held, tokens))
}

/** A live access token, or nothing if the provider gives no more. */
async function accessToken(c: Ctx): Promise<string | undefined> {
  const known = await vault<Held>(c.var.mhf).get()
  if (known && isUsable(known)) return known.accessToken
  const { config } = await c.env.provider()
  const latest = await vault<Held>(c.var.mhf).update(async (held) => {
    // Look again: another request may have refreshed it while this one waited for its turn.
    if (isUsable(held)) return held
    if (!held.refreshToken) return {}
    try {
      return withTokens(held, await client.refreshTokenGrant(config, held.refreshToken))
    } catch (error) {
      if (error instanceof client.ResponseBodyError && error.error === 'invalid_grant') return {}
      throw error
    }
  })
  return latest?.accessToken
}

providerTokens.get('/profile', signedIn, async (c) => {
  const { subject } = await currentUser(c)
  if (subject === null) return c.notFound()
  const token = await accessToken(c)
  if (!token) {
    const { identity, id } = await currentSession(c)
    await c.env.auth.sessions.revoke(identity, id)
    return startAgain(c, 'Your provider has ended this sign-in.')
  }
  return profilePage(c, await client.fetchUserInfo((await c.env.provider()).config, token, subject))
})
