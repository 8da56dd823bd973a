import { createClient } from '@libsql/client'
import { libsqlStore } from '../../../src/stores/libsql.ts'
import { probe } from './probe.ts'

const store = libsqlStore(createClient({ url: ':memory:' }))

async function upgrade(request, visitor, server) {
  server.upgrade(request, { headers: (await visitor.commit(new Response())).headers })
}

const server = Bun.serve({
  hostname: '127.0.0.1',
  port: 0,
  fetch: probe(() => store, upgrade),
  websocket: { message: (socket, text) => socket.send(text) },
})
console.log(server.url.href)
