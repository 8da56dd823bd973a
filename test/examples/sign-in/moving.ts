// The recipes in examples/sign-in/moving, on sessions that Lucia and express-session made.
import { DatabaseSync } from 'node:sqlite'
import { describe, expect, onTestFinished, test } from 'vitest'
import { createAgent } from '../../../src/testing/index.ts'
import { cookieHeader, SECRET } from '../../behaviour/site.ts'
import { newDevice } from '../browser/fixture.ts'
import { open } from '../browser/steps.ts'
import { fileOf, packageOf } from './sites.ts'

const PAGE_LOAD = { headers: { 'sec-fetch-dest': 'document' } }

// Each site has /old/USER, which signs in the old way, and /sign-out. Any other path names the user.
async function luciaSite(example, auth) {
  const load = (name) => packageOf(example, name)
  const { fromLucia, endLuciaSession } = await fileOf(example, 'moving/from-lucia.ts')
  const database = new DatabaseSync(':memory:')
  database.exec(`CREATE TABLE user (id TEXT PRIMARY KEY);
    CREATE TABLE session (id TEXT PRIMARY KEY, expires_at INTEGER, user_id TEXT)`)
  const { BetterSqlite3Adapter } = load('@lucia-auth/adapter-sqlite')
  const adapter = new BetterSqlite3Adapter(database, { user: 'user', session: 'session' })
  const lucia = new (load('lucia').Lucia)(adapter, {
    sessionCookie: { attributes: { secure: false } },
  })

  const app = new (load('hono').Hono)()
    .get('/old/:user', async (c) => {
      database.prepare('INSERT OR IGNORE INTO user VALUES (?)').run(c.req.param('user'))
      const { id } = await lucia.createSession(c.req.param('user'), {})
      return c.html('old', 200, { 'set-cookie': lucia.createSessionCookie(id).serialize() })
    })
    .use(load('hakkefuin/hono').hakkefuin(auth), fromLucia(lucia))
    .post('/sign-out', async (c) => {
      await c.var.mhf.signOut()
      await endLuciaSession(c, lucia)
      return c.body(null)
    })
    .all('*', (c) => c.text(c.var.userId ?? 'nobody'))
  return load('@hono/node-server').getRequestListener(app.fetch, { overrideGlobalObjects: false })
}

async function expressSite(example, auth) {
  const load = (name) => packageOf(example, name)
  const recipe = await fileOf(example, 'moving/from-express-session.ts')
  return load('express')()
    .use(load('express-session')({ secret: SECRET, resave: false, saveUninitialized: false }))
    .get('/old/:user', (req, res) => {
      req.session.userId = req.params.user
      if (req.query.remember) req.session.cookie.maxAge = 60_000
      res.send('old')
    })
    .use(load('hakkefuin/node').hakkefuin(auth), recipe.fromExpressSession)
    .post('/sign-out', async (req, res) => {
      await req.mhf.signOut()
      await recipe.endOldSession(req)
      res.end()
    })
    .use((_req, res) => res.type('text').send(res.locals.userId ?? 'nobody'))
}

export function movingTests(example) {
  describe.each([
    ['Lucia', luciaSite],
    ['express-session', expressSite],
  ])('moving from %s', (_name, makeSite) => {
    async function start() {
      const store = packageOf(example, 'hakkefuin/testing').memoryStore()
      const auth = packageOf(example, 'hakkefuin').createAuth({
        secrets: SECRET,
        store,
        maxSessions: 3,
      })
      const { origin, serve, stop } = await (await fileOf(example, 'demo/listen.ts')).listen(
        'localhost',
        0,
      )
      onTestFinished(stop)
      serve(await makeSite(example, auth))
      const ann = createAgent(fetch, { origin })
      await ann.get('/old/ann')
      return { auth, origin, ann }
    }
    const who = async (agent, init) => (await agent.fetch('/', init)).text()

    test('15 browsers that send requests in parallel stay signed in, with one session each', async () => {
      const { auth, origin } = await start()
      const page = await open(await newDevice(), origin)
      const sixAtOnce = () =>
        page.evaluate(() =>
          Promise.all([1, 2, 3, 4, 5, 6].map(async (n) => (await fetch(`/?${n}`)).text())),
        )
      for (let browser = 0; browser < 15; browser++) {
        const user = `user${browser}`
        await page.context().clearCookies()
        await page.goto(`${origin}/old/${user}`)
        expect(await sixAtOnce()).toEqual(Array(6).fill(user))
        expect(await (await page.goto(origin)).text()).toBe(user)
        expect(await sixAtOnce()).toEqual(Array(6).fill(user))
        expect(await auth.sessions.list(user)).toHaveLength(1)
      }
    })

    test('a browser that loads three tabs at once stays signed in', async () => {
      const { origin } = await start()
      const device = await newDevice()
      const tabs = [
        await open(device, `${origin}/old/bob`),
        await device.newPage(),
        await device.newPage(),
      ]
      await Promise.all(tabs.map((tab, n) => tab.goto(`${origin}/?${n}`)))
      for (const tab of tabs) expect(await (await tab.reload()).text()).toBe('bob')
    })

    test('the new session is not fresh, and the old cookie is dead', async () => {
      const { auth, origin, ann } = await start()
      const copy = ann.clone()
      await ann.get('/', { headers: { ...PAGE_LOAD.headers, 'sec-purpose': 'prefetch' } })
      expect(await auth.sessions.list('ann')).toEqual([])
      expect(await who(ann, PAGE_LOAD)).toBe('ann')
      expect(await who(copy, PAGE_LOAD)).toBe('nobody')

      const visitor = auth.open(
        new Request(origin, { headers: { cookie: cookieHeader(ann.cookies) } }),
      )
      expect(await visitor.current()).toMatchObject({ identity: 'ann' })
      expect(await visitor.current({ freshWithin: '1y' })).toBeNull()

      await auth.sessions.revokeAll('ann')
      expect(await who(ann, PAGE_LOAD)).toBe('nobody')
    })

    if (makeSite === expressSite) {
      test('a cookie that ended with the browser still does', async () => {
        const { ann } = await start()
        const lasts = async () =>
          (await ann.get('/', PAGE_LOAD)).headers
            .getSetCookie()
            .some((line) => /max-age=[1-9]/i.test(line))
        expect(await lasts()).toBe(false)
        await ann.post('/sign-out')
        await ann.get('/old/ann?remember=1')
        expect(await lasts()).toBe(true)
      })
    }

    test('an old session can post from our pages only, and can sign out', async () => {
      const { origin, ann } = await start()
      const copy = ann.clone()
      const postFrom = (origin) => who(ann, { method: 'POST', headers: { origin } })
      expect(await postFrom(origin)).toBe('ann')
      expect(await postFrom('http://127.0.0.1')).toBe('nobody')
      await ann.post('/sign-out', { headers: { origin } })
      expect(await who(copy, PAGE_LOAD)).toBe('nobody')
    })
  })
}
