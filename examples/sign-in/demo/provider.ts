// A real OpenID provider, which keeps everything in memory.
import type { JWK } from 'jose'
import Provider from 'oidc-provider'
import type { Settings } from '../src/services.ts'
import { AT_PROVIDER } from './accounts.ts'

const DAY = 24 * 60 * 60

export function createProvider(settings: Omit<Settings, 'SESSION_SECRET'>, key: JWK): Provider {
  return new Provider(settings.OIDC_ISSUER, {
    clients: [
      {
        client_id: settings.OIDC_CLIENT_ID,
        client_secret: settings.OIDC_CLIENT_SECRET,
        grant_types: ['authorization_code', 'refresh_token'],
        redirect_uris: [`${settings.ORIGIN}/oidc/callback`],
        // oidc-provider will not post to loopback. With this, ID tokens still carry `sid`.
        backchannel_logout_uri: `${settings.ORIGIN}/oidc/logout`,
        backchannel_logout_session_required: true,
      },
    ],
    jwks: { keys: [key] },
    cookies: { keys: [crypto.randomUUID()] },
    features: { devInteractions: { enabled: false }, backchannelLogout: { enabled: true } },
    interactions: { url: (_context, { uid }) => `/demo/login/${uid}` },
    pkce: { required: () => true },
    claims: { profile: ['name'] },
    conformIdTokenClaims: false,
    findAccount: (_context, sub) => ({
      accountId: sub,
      claims: () => ({ sub, name: AT_PROVIDER.get(sub) }),
    }),
    // Our one client needs no consent.
    async loadExistingGrant({ oidc: { provider, session } }) {
      const clientId = settings.OIDC_CLIENT_ID
      const known = await provider.Grant.find(session?.grantIdFor(clientId) ?? '')
      if (known) return known
      const grant = new provider.Grant({ clientId, accountId: session?.accountId })
      grant.addOIDCScope('openid profile')
      await grant.save()
      return grant
    },
    // A refresh token works once, and showing it again ends the grant.
    issueRefreshToken: () => true,
    rotateRefreshToken: true,
    ttl: {
      // The first is short, so that the first visit to /profile shows a refresh.
      AccessToken: ({ oidc }) => (oidc.params?.grant_type === 'refresh_token' ? 600 : 10),
      IdToken: 600,
      Interaction: 600,
      RefreshToken: DAY,
      Grant: DAY,
      Session: DAY,
    },
    renderError(context, { error, error_description }) {
      context.type = 'text'
      context.body = `${error}: ${error_description}`
    },
  })
}
