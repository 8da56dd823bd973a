import { d1Store } from '../../../src/stores/d1.ts'
import { probe } from './probe.ts'

function upgrade() {
  const [client, server] = Object.values(new WebSocketPair())
  server.accept()
  server.addEventListener('message', (event) => server.send(event.data))
  return new Response(null, { status: 101, webSocket: client })
}

export default { fetch: probe((env) => d1Store(env.DB), upgrade) }
