import { requireAuth } from 'hakkefuin/hono'
import { every } from 'hono/combine'
import { createMiddleware } from 'hono/factory'
import { HTTPException } from 'hono/http-exception'
import { type App, currentUser } from './http.ts'

/** Or a thief could pass the guard, hold the body back, and act after the session has been ended. */
const wholeBody = createMiddleware<App>(async (c, next) => {
  await c.req.raw.clone().arrayBuffer()
  return next()
})

const pages = { signInUrl: '/login', lockUrl: '/confirm' }
export const signedIn = every(wholeBody, requireAuth(pages))
export const fresh = every(
  wholeBody,
  requireAuth({ ...pages, freshWithin: '5m', reauthUrl: '/confirm' }),
)

/** For a form that needs no session. Without it, another site could post the form. */
export const checkedForm = createMiddleware<App>(async (c, next) => {
  if (await c.var.mhf.csrfValidate()) return next()
  throw new HTTPException(403, { message: 'This form has expired. Go back and reload it.' })
})

/** For adding a way in. An account of the provider's gets none, as it would outlive that account. */
export const mayAddFactor = every(
  fresh,
  createMiddleware<App>(async (c, next) => {
    if ((await currentUser(c)).subject === null) return next()
    throw new HTTPException(403, { message: 'Your provider decides how you sign in.' })
  }),
)
