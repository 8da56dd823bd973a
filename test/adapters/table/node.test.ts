import { once } from 'node:events'
import { createServer } from 'node:http'
import { afterAll } from 'vitest'
import { hakkefuin, requireAuth } from '../../../src/adapters/node/index.ts'
import { send } from '../../../src/adapters/node/send.ts'
import { cookieCache } from '../../../src/extras/cookie-cache/index.ts'
import { createAuth } from '../../../src/index.ts'
import { memoryStore } from '../../../src/testing/index.ts'
import { guardTable } from './cases.ts'
import { GUARDS, openTable, pageFor } from './fixture.ts'

const table = openTable({ createAuth, memoryStore, cookieCache })
const open = hakkefuin((req) => table.auth(req.tenant))
const setUp = await (async () => requireAuth(GUARDS.page))()
const nothing = () => {}

const slips = {
  awaited: async () => await requireAuth(),
  dropped: (req, res) => requireAuth()(req, res, nothing),
  'not-awaited': (req, res) => void requireAuth()(req, res, nothing),
  'own-answer-dropped': (req, res) =>
    requireAuth({ onRefused: () => res.writeHead(418).end() })(req, res, nothing),
}

async function route(req, res) {
  const { pathname, searchParams } = new URL(req.url, 'http://localhost')
  const [, , first, name] = pathname.split('/')
  const page = () => res.end(pageFor(req.mhfSession?.identity))
  const guarded = (guard) => guard(req, res, page)
  switch (first) {
    case 'control':
      return send(req, res, await table.control(searchParams))
    case 'token':
      return guarded(requireAuth({ token: searchParams.get('token') }))
    case 'set-up':
      return guarded(setUp)
    case 'at':
      req.tenant = name
      return open(req, res, () => guarded(requireAuth(GUARDS.page)))
    case 'slips':
      await slips[name](req, res)
      return page()
    default:
      return guarded(requireAuth(GUARDS[first]))
  }
}

const server = createServer((req, res) => open(req, res, () => route(req, res)))
await once(server.listen(0, '127.0.0.1'), 'listening')
afterAll(() => server.close().closeAllConnections())

guardTable({ origin: `http://127.0.0.1:${server.address().port}` }, { slips: Object.keys(slips) })
