import { type Auth, type AuthResult, createAuth, type SignOutResult } from 'hakkefuin'
import { d1Store } from 'hakkefuin/d1'
import { hakkefuin, requireAuth } from 'hakkefuin/hono'
import { type Context, Hono } from 'hono'
import { timingSafeEqual } from 'hono/utils/buffer'

interface Env {
  DB: D1Database
  SESSION_SECRET: string
  PASSWORD?: string
}

type App = { Bindings: Env }

// Bindings exist only per request. That is fine: createAuth does no I/O.
const authFor = (env: Env): Auth =>
  createAuth({ secrets: env.SESSION_SECRET, store: d1Store(env.DB) })

// Stands in for your user table: one user, ann, whose password is the PASSWORD secret.
async function passwordMatches(c: Context<App>, user: unknown): Promise<boolean> {
  const password = (await field(c, 'password')) ?? ''
  return user === 'ann' && !!c.env.PASSWORD && timingSafeEqual(password, c.env.PASSWORD)
}

const field = async (c: Context, name: string): Promise<string | null> =>
  new URLSearchParams(await c.req.text()).get(name)
const answer = (c: Context, result: AuthResult | SignOutResult): Response =>
  c.json(result, result.code)

const app = new Hono<App>()
app.use(hakkefuin((c: Context<App>) => authFor(c.env)))

app.post('/login', async (c) => {
  const user = (await field(c, 'user')) ?? ''
  if (!(await passwordMatches(c, user))) return c.json({ error: 'Wrong user or password' }, 401)
  return answer(c, await c.var.mhf.signIn(user))
})
app.get('/me', requireAuth(), (c) => c.json({ user: c.get('mhf.identity') }))
app.post('/rotate', async (c) => answer(c, await c.var.mhf.authUpdate()))
app.post('/lock', async (c) => answer(c, await c.var.mhf.lock()))
app.post('/unlock', async (c) =>
  answer(c, await c.var.mhf.unlock((user) => passwordMatches(c, user))),
)
app.post('/logout', async (c) => answer(c, await c.var.mhf.signOut()))

export default {
  fetch: app.fetch,
  // Expired rows let no one in. The cron trigger only frees their space.
  async scheduled(_controller, env) {
    await authFor(env).sessions.purge()
  },
} satisfies ExportedHandler<Env>
