import { createAuth, type Store, type Visitor, withAuth } from 'hakkefuin'
import { hakkefuin, requireAuth } from 'hakkefuin/hono'
import { signedInAgent } from 'hakkefuin/testing'
import { Hono } from 'hono'
import { expectTypeOf } from 'vitest'

type Role = 'admin' | 'user'
// An older session can lack an attribute, and so can a cookie that authUpdate has just replaced.
type Read = Role | undefined

// An interface, which has no index signature.
interface Attributes {
  role: Role
  teams?: string[]
}

declare module 'hakkefuin' {
  interface Register {
    attributes: Attributes
    data: { cart: number[]; theme: 'light' | 'dark' }
    flash: { notice: string }
  }
}

declare const store: Store
declare const visitor: Visitor

const auth = createAuth({
  secrets: '',
  store,
  callbacks: {
    signIn: (session) => expectTypeOf(session.attributes.role).toEqualTypeOf<Read>(),
    // @ts-expect-error: no such attribute
    reuse: (session) => session.attributes.rank,
  },
})

const signedIn = await visitor.signIn('ann', { attributes: { role: 'admin', teams: [] } })
if (signedIn.result === 1) expectTypeOf(signedIn.data.attributes.role).toEqualTypeOf<Read>()
await visitor.authUpdate({ attributes: { role: 'user' } })
await visitor.authUpdate({ cookieTime: '1h' })
// @ts-expect-error: no such role
await visitor.signIn('ann', { attributes: { role: 'root' } })
// @ts-expect-error: the role is missing
await visitor.signIn('ann', { attributes: {} })
// @ts-expect-error: no such attribute
await visitor.authUpdate({ attributes: { role: 'user', rank: 1 } })

const forApp = await visitor.signIn('ann', { attributes: { role: 'user' }, bearer: true })
if (forApp.result === 1) expectTypeOf(forApp.token).toEqualTypeOf<string>()

const check = await visitor.hasAuth()
if (check.result === 1 || check.result === 2) {
  expectTypeOf(check.data.attributes.role).toEqualTypeOf<Read>()
}
const current = await visitor.current({ freshWithin: '5m' })
expectTypeOf(current?.attributes.teams).toEqualTypeOf<string[] | undefined>()
// @ts-expect-error: it may be null
current.identity

expectTypeOf((await auth.sessions.get(''))?.attributes.role).toEqualTypeOf<Read>()
for (const { attributes } of await auth.sessions.list('ann')) {
  expectTypeOf(attributes.role).toEqualTypeOf<Read>()
}
const changed = await auth.sessions.update('ann', (attributes) => {
  expectTypeOf(attributes.role).toEqualTypeOf<Read>()
  return { ...attributes, role: 'user' }
})
expectTypeOf(changed).toEqualTypeOf<number>()
await auth.sessions.update('ann', async () => ({ role: 'user' as const }), { id: '' })
// @ts-expect-error: no such role
await auth.sessions.update('ann', () => ({ role: 'root' }))
// @ts-expect-error: it must give the new attributes
await auth.sessions.update('ann', () => {})

const session = await visitor.session()
expectTypeOf(session.get('cart')).toEqualTypeOf<number[] | undefined>()
expectTypeOf(session.flash('notice')).toEqualTypeOf<string | undefined>()
session.set('theme', 'dark')
session.delete('cart')
session.flash('notice', 'Saved.')
// @ts-expect-error: no such theme
session.set('theme', 'blue')
// @ts-expect-error: no such key
session.set('basket', [])
// @ts-expect-error: no such key
session.get('basket')
// @ts-expect-error: no such key
session.delete('basket')
// @ts-expect-error: a notice is text
session.flash('notice', 1)
// @ts-expect-error: data and flash have their own keys
session.flash('cart', [1])

withAuth(auth, async (_, visitor) => {
  expectTypeOf((await visitor.current())?.attributes.role).toEqualTypeOf<Read>()
  return new Response()
})

const onRefused = requireAuth({
  onRefused(refusal) {
    if (refusal.result === 2) expectTypeOf(refusal.data.attributes.role).toEqualTypeOf<Read>()
    return undefined
  },
})
const app = new Hono().use(hakkefuin(auth)).get('/', onRefused, async (c) => {
  expectTypeOf((await c.var.mhf.current())?.attributes.role).toEqualTypeOf<Read>()
  expectTypeOf((await c.var.mhf.session()).get('cart')).toEqualTypeOf<number[] | undefined>()
  // @ts-expect-error: no such role
  await c.var.mhf.signIn('ann', { attributes: { role: 'root' } })
  return c.json(await c.var.mhf.hasAuth())
})

await signedInAgent(app, auth, 'ann', { attributes: { role: 'admin' }, bearer: true })
// @ts-expect-error: no such role
await signedInAgent(app, auth, 'ann', { attributes: { role: 'root' } })
