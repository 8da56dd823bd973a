// Written against the first release. It must go on compiling as it is.
import {
  type Auth,
  type AuthResult,
  type CookieSession,
  type CsrfFailed,
  createAuth,
  type OpenOptions,
  type SessionData,
  type SessionRow,
  type SignedIn,
  type SignInOptions,
  type Store,
  type Visitor,
  withAuth,
} from 'hakkefuin'
import { type AuthVariables, authRoutes, hakkefuin, requireAuth } from 'hakkefuin/hono'
import { Hono } from 'hono'
import { expectTypeOf } from 'vitest'

declare const visitor: Visitor
declare const key: string
declare const options: SignInOptions
declare const openOptions: OpenOptions
declare const rows: SessionRow[]

const store: Store = {
  find: async () => rows,
  list: async () => rows,
  insert: async () => {},
  replace: async () => true,
  remove: async () => 0,
  removeAll: async () => 0,
  removeExpired: async () => 0,
  migrate: async () => {},
  schema: () => '',
}

const auth: Auth = createAuth({
  secrets: '',
  store,
  csrf: { exempt: (request: Request) => request.url === '' },
  callbacks: {
    signIn(session: SessionData, request: Request) {
      expectTypeOf(session.attributes).toEqualTypeOf<Record<string, unknown>>()
      return request.clone()
    },
  },
})

expectTypeOf(await visitor.signIn(7, options)).toExtend<SignedIn | CsrfFailed>()
const signIn: (identity: string, options?: SignInOptions) => Promise<SignedIn | CsrfFailed> =
  visitor.signIn
await signIn('ann', { attributes: { anything: [1, { nested: null }] } })
expectTypeOf(await visitor.authUpdate({ attributes: {} })).toEqualTypeOf<AuthResult>()

// Values that a program makes itself, as the doubles of its tests.
const data: SessionData = {
  id: '',
  identity: '',
  attributes: {},
  createdAt: 0,
  authenticatedAt: 0,
  expiresAt: 0,
}
export const result: Awaited<ReturnType<Visitor['signIn']>> = { result: 1, code: 200, data }

const session: CookieSession = await visitor.session()
expectTypeOf(session.get(key)).toBeUnknown()
expectTypeOf(session.get<number>('cart')).toEqualTypeOf<number | undefined>()
expectTypeOf(session.flash<string>(key)).toEqualTypeOf<string | undefined>()
export const inferred: string | undefined = session.get('theme')
session.set(key, { any: 'thing' })
session.flash(key, 1)
session.delete(key)
export const readAs = <Value>(from: CookieSession): Value | undefined => from.get<Value>(key)

const opened = auth.open(new Request(''), openOptions)
export const response: Response = await opened.commit(new Response())

export const fetch = withAuth(
  (_request: Request, env: { auth: Auth }) => env.auth,
  async (_request, visitor) => Response.json(await visitor.hasAuth({ passive: true })),
)

new Hono<{ Variables: AuthVariables<'staff', 'staff'> }>()
  .use(hakkefuin(auth, { helperPrefix: 'staff', stashPrefix: 'staff' }))
  .route('/auth', authRoutes({ verify: (_identity, body, c) => body.code === c.req.path }))
  .get('/', requireAuth(), async (c) => {
    expectTypeOf(c.get('staff.identity')).toEqualTypeOf<string | undefined>()
    return c.json(await c.var.staff.hasAuth())
  })
