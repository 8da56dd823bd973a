import { type Auth, HakkefuinError } from 'hakkefuin'
import { authRoutes, hakkefuin } from 'hakkefuin/hono'
import { Hono } from 'hono'
import { bodyLimit } from 'hono/body-limit'
import { HTTPException } from 'hono/http-exception'
import { secureHeaders } from 'hono/secure-headers'
import type { Users } from './model/users.ts'
import { accountRoutes } from './routes/account.ts'
import { problem } from './routes/answers.ts'
import { assetRoutes } from './routes/assets.ts'
import { deviceRoutes } from './routes/devices.ts'
import { liveRoutes } from './routes/live.ts'
import { localOnly } from './routes/local-only.ts'
import { lockRoutes } from './routes/lock.ts'
import { signInRoutes } from './routes/sign-in.ts'

const MAX_BODY_KIB = 16

const headers = secureHeaders({
  contentSecurityPolicy: {
    defaultSrc: ["'none'"],
    scriptSrc: ["'self'"],
    styleSrc: ["'self'"],
    imgSrc: ["'self'"],
    connectSrc: ["'self'"],
    formAction: ["'self'"],
    baseUri: ["'none'"],
    frameAncestors: ["'none'"],
  },
  xFrameOptions: 'DENY',
  // Under "no-referrer", forms are sent with "Origin: null".
  referrerPolicy: 'same-origin',
  // It would bind every other project on localhost to HTTPS. Turn it on for a real host.
  strictTransportSecurity: false,
})

const smallBodies = bodyLimit({
  maxSize: MAX_BODY_KIB * 1024,
  onError: (c) => problem(c, 413, `A request may carry ${MAX_BODY_KIB} KiB at most.`),
})

/** The login manager, for any store and any list of users. */
export function createApp(auth: Auth, users: Users): Hono {
  const app = new Hono()
  app.use(headers, localOnly, smallBodies)
  app.route('/', assetRoutes)

  app.use(hakkefuin(auth))
  app.route('/', signInRoutes(users))
  app.route('/', lockRoutes(users))
  app.route('/', accountRoutes)
  app.route('/', deviceRoutes)
  app.route('/', liveRoutes)
  app.route('/auth', authRoutes({ verify: (user, body) => users.verify(user, body.password) }))

  app.notFound((c) => problem(c, 404, 'There is no page at this address.'))
  app.onError((error, c) => {
    if (error instanceof HTTPException && error.status === 400) {
      return problem(c, 400, error.message)
    }
    if (error instanceof HakkefuinError && error.code === 'store_unavailable') {
      return problem(c, 503, 'The database is not answering. Nobody has been signed out.')
    }
    console.error(error)
    return problem(c, 500, 'The server’s log has the details.')
  })
  return app
}
