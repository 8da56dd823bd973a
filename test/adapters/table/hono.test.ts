import { Hono } from 'hono'
import { hakkefuin, requireAuth } from '../../../src/adapters/hono/index.ts'
import { cookieCache } from '../../../src/extras/cookie-cache/index.ts'
import { createAuth } from '../../../src/index.ts'
import { memoryStore } from '../../../src/testing/index.ts'
import { guardTable } from './cases.ts'
import { GUARDS, openTable, pageFor } from './fixture.ts'

const table = openTable({ createAuth, memoryStore, cookieCache })
const pick = (c) => table.auth(c.req.param('name'))
const page = (c) => c.text(pageFor(c.get('mhf.identity')))
const nothing = async () => {}

const slips = {
  awaited: async () => await requireAuth(),
  dropped: (c) => requireAuth()(c, nothing),
  'not-awaited': (c) => void requireAuth()(c, nothing),
  'own-answer-dropped': (c) => requireAuth({ onRefused: () => c.text('Sign in') })(c, nothing),
}

const app = new Hono().basePath('/table').use(hakkefuin(pick))
app.get('/control', (c) => table.control(new URL(c.req.url).searchParams))
for (const [name, options] of Object.entries(GUARDS)) app.all(name, requireAuth(options), page)
app.post('/token', (c, next) => requireAuth({ token: c.req.query('token') })(c, next), page)
app.get('/set-up', await (async () => requireAuth(GUARDS.page))(), page)
app.get('/at/:name', hakkefuin(pick), requireAuth(GUARDS.page), page)
app.get('/slips/:slip', async (c) => {
  await slips[c.req.param('slip')](c)
  return page(c)
})

guardTable({ origin: 'http://localhost', fetch: app.fetch }, { slips: Object.keys(slips) })
