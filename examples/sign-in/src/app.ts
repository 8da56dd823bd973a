import { HakkefuinError } from 'hakkefuin'
import { hakkefuin } from 'hakkefuin/hono'
import { Hono } from 'hono'
import { bodyLimit } from 'hono/body-limit'
import { HTTPException } from 'hono/http-exception'
import { secureHeaders } from 'hono/secure-headers'
import { account } from './flows/account.ts'
import { backChannel } from './flows/back-channel.ts'
import { emailLinks } from './flows/email-links.ts'
import { impersonation } from './flows/impersonation.ts'
import { oidc } from './flows/oidc.ts'
import { passkeys } from './flows/passkeys.ts'
import { password } from './flows/password.ts'
import { providerTokens } from './flows/provider-tokens.ts'
import { secondFactor } from './flows/second-factor.ts'
import type { App, Ctx } from './http.ts'
import { problemPage } from './views/layout.ts'

export const app = new Hono<App>()

app.use(
  secureHeaders({
    // No `form-action`: browsers apply it to the redirects that lead to the provider.
    contentSecurityPolicy: {
      defaultSrc: ["'self'"],
      baseUri: ["'none'"],
      frameAncestors: ["'none'"],
    },
    // Some of our URLs hold a token, which no other site may learn.
    referrerPolicy: 'same-origin',
    // It would bind every project on localhost to HTTPS. Turn it on for a real host.
    strictTransportSecurity: false,
  }),
  bodyLimit({
    maxSize: 32 * 1024,
    onError: (c) => problemPage(c, 413, 'A request may carry 32 KiB at most.'),
  }),
  hakkefuin((c: Ctx) => c.env.auth),
)

app.route('/', account)
app.route('/', password)
app.route('/', secondFactor)
app.route('/', emailLinks)
app.route('/', passkeys)
app.route('/', oidc)
app.route('/', providerTokens)
app.route('/', backChannel)
app.route('/', impersonation)

app.notFound((c) => problemPage(c, 404, 'There is no page at this address.'))
app.onError((error, c) => {
  if (error instanceof HTTPException) return problemPage(c, error.status, error.message)
  if (error instanceof HakkefuinError && error.code === 'store_unavailable') {
    return problemPage(c, 503, 'The database is not answering. Please try again.')
  }
  // Not the whole error: the `cause` of one from openid-client can hold the provider's tokens.
  console.error(error.stack)
  return problemPage(c, 500, 'The server’s log has the details.')
})
