import { mkdirSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { serve } from '@hono/node-server'
import { createClient } from '@libsql/client'
import { type Auth, createAuth } from 'hakkefuin'
import { libsqlStore } from 'hakkefuin/libsql'
import { WebSocketServer } from 'ws'
import { createApp } from './app.ts'
import { loadSecret } from './model/secret.ts'
import { createUsers, DEMO_PASSWORDS } from './model/users.ts'

const HOST = '127.0.0.1'

function fail(message: string): never {
  console.error(message)
  process.exit(1)
}

async function openAuth(dir: string): Promise<Auth> {
  mkdirSync(dir, { recursive: true, mode: 0o700 })
  const auth = createAuth({
    secrets: [loadSecret(join(dir, 'secret'))],
    store: libsqlStore(createClient({ url: pathToFileURL(join(dir, 'sessions.db')).href })),
    // The note is kept in the session cookie, and should not be readable at a locked screen.
    encryptSession: true,
    // An open page locks sooner: see public/app.js. This covers closed tabs, and no JavaScript.
    lock: { after: '30m' },
    lockTime: '1w',
  })
  await auth.sessions.purge()
  return auth
}

if (process.env.NODE_ENV === 'production') {
  fail('This demo has public passwords, so it does not run with NODE_ENV=production.')
}
const port = process.env.PORT || '3000'
if (!/^\d+$/.test(port) || Number(port) > 65_535) {
  fail(`PORT must be a number from 0 to 65535, not "${port}". With 0, a free port is picked.`)
}

const dataDir = resolve(process.env.DATA_DIR || '.data')
const auth = await openAuth(dataDir).catch((error: Error) =>
  fail(`Cannot use ${dataDir} as DATA_DIR. ${error.message}`),
)
const app = createApp(auth, await createUsers(DEMO_PASSWORDS))
const websocket = { server: new WebSocketServer({ noServer: true, maxPayload: 1024 }) }

serve({ fetch: app.fetch, hostname: HOST, port: Number(port), websocket }, (address) => {
  console.log(`Listening on http://${HOST}:${address.port}`)
  console.log(`Sign in as ann, with the password ${DEMO_PASSWORDS.ann}`)
}).on('error', (error: NodeJS.ErrnoException) => {
  const cause = error.code === 'EADDRINUSE' ? 'is in use' : `cannot be opened (${error.code})`
  fail(`Port ${port} ${cause}. Choose another, or a free one with: PORT=0 npm start`)
})
