// Where an inner instance is not provably the outer one, a request has two visitors on one set of
// cookies. The outer is finished last, and must leave what the inner did.
import { Hono } from 'hono'
import { describe, expect, test } from 'vitest'
import * as hono from '../../../src/adapters/hono/index.ts'
import * as node from '../../../src/adapters/node/index.ts'
import { createAuth } from '../../../src/index.ts'
import { memoryStore, signedInAgent } from '../../../src/testing/index.ts'
import { HOUR, serve } from '../node/site.ts'

const PAGE = { headers: { 'sec-fetch-dest': 'document' } }

/** Each gives a browser of a site that runs `steps.outer` and `steps.inner` with their visitors. */
const SITES = {
  Hono(world, pick, steps) {
    const app = new Hono()
      .use(hono.hakkefuin(pick), async (c, next) => {
        await steps.outer(c.var.mhf)
        await next()
      })
      .use(hono.hakkefuin(pick), async (c) => c.json((await steps.inner(c.var.mhf)) ?? null))
    return signedInAgent(app, world.auth, 'ann', { now: () => world.now })
  },
  async Node(world, pick, steps) {
    const open = node.hakkefuin(pick)
    const { ann } = await serve(world, (req, res) =>
      open(req, res, async () => {
        await steps.outer(req.mhf)
        await open(req, res, async () =>
          res.end(JSON.stringify((await steps.inner(req.mhf)) ?? null)),
        )
      }),
    )
    return ann
  },
}

describe.each(Object.keys(SITES))('%s', (name) => {
  async function browse(innerRows) {
    const world = { now: Date.now() }
    const rows = memoryStore()
    const authOn = (store) =>
      createAuth({ secrets: 's'.repeat(32), store: { ...store }, now: () => world.now })
    world.auth = authOn(rows)
    let mounts = 0
    const pick = () => authOn(mounts++ % 2 ? (innerRows ?? rows) : rows)
    const steps = {}
    const ann = await SITES[name](world, pick, steps)
    async function visit(inner, outer = (visitor) => visitor.hasAuth()) {
      Object.assign(steps, { inner, outer })
      return (await ann.get('/', PAGE)).json()
    }
    return { world, visit }
  }
  const flash =
    (...args) =>
    async (visitor) =>
      (await visitor.session()).flash('notice', ...args)
  const identity = async (visitor) => (await visitor.current())?.identity

  test('a flash that one sets outlasts the one that the other uses up', async () => {
    const { visit } = await browse()
    await visit(flash('first'))
    await visit(flash('by the inner'))
    expect(await visit(flash(), flash('by the outer'))).toBe('by the inner')
    expect(await visit(flash())).toBe('by the outer')
    expect(await visit(flash())).toBe(null)
  })

  test("the inner one's data outlasts the outer one's removal of the cookie", async () => {
    const { visit } = await browse()
    const data = (act) => async (visitor) => act(await visitor.session())
    await visit(data((session) => session.set('cart', 1)))
    await visit(
      data((session) => session.set('cart', 2)),
      data((session) => session.delete('cart')),
    )
    expect(await visit(data((session) => session.get('cart')))).toBe(2)
  })

  test.each([
    ['the same table', undefined],
    ['another table', memoryStore()],
  ])("a sign-in on %s outlasts the outer one's rotation", async (_, innerRows) => {
    const { world, visit } = await browse(innerRows)
    world.now += 2 * HOUR
    await visit((visitor) => visitor.signIn('bob'))
    expect(await visit(identity, () => {})).toBe('bob')
  })

  test('a rotation that both are due leaves the browser signed in', async () => {
    const { world, visit } = await browse()
    for (const _ of [1, 2, 3]) {
      world.now += 2 * HOUR
      expect(await visit(identity)).toBe('ann')
    }
  })
})

describe('behind a guard, a repeated mount whose store is made anew', () => {
  const rows = memoryStore()
  const make = (options) => createAuth({ secrets: 's'.repeat(32), store: { ...rows }, ...options })
  const pick = () => make()

  test('still knows the user in Hono', async () => {
    const app = new Hono()
      .use(hono.hakkefuin(pick), hono.requireAuth(), hono.hakkefuin(pick))
      .get('/', (c) => c.text(String(c.get('mhf.identity'))))
    const ann = await signedInAgent(app, make(), 'ann')
    expect(await (await ann.get('/')).text()).toBe('ann')
  })

  test('still knows the user in Node', async () => {
    const [open, guard] = [node.hakkefuin(pick), node.requireAuth()]
    const { ann } = await serve({ auth: make(), now: Date.now() }, (req, res) =>
      open(req, res, () =>
        guard(req, res, () => open(req, res, () => res.end(req.mhfSession?.identity))),
      ),
    )
    expect(await (await ann.get('/')).text()).toBe('ann')
  })

  test("is no excuse to judge by another instance's exempt", async () => {
    const [lax, strict] = [() => true, () => false].map((exempt) =>
      make({ store: rows, csrf: { exempt } }),
    )
    const app = new Hono()
      .use(hono.hakkefuin(lax), hono.hakkefuin(strict))
      .onError((error, c) => c.text(error.message, 500))
    expect(await (await app.request('/')).text()).toContain('A second hakkefuin()')
  })
})
