import { createClient } from '@libsql/client'
import { libsqlStore } from '../../../src/stores/libsql.ts'
import { probe } from './probe.ts'

const store = libsqlStore(createClient({ url: ':memory:' }))

function upgrade(request) {
  const { socket, response } = Deno.upgradeWebSocket(request)
  socket.onmessage = (event) => socket.send(event.data)
  return response
}

Deno.serve(
  { hostname: '127.0.0.1', port: 0 },
  probe(() => store, upgrade),
)
