import { once } from 'node:events'
import { createServer, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'

export interface Listener {
  origin: string
  serve(handler: RequestListener): void
  stop(): void
}

/** The demo's passwords are public, so it answers this machine only, and under one name. */
export async function listen(name: 'localhost' | '127.0.0.1', port: number): Promise<Listener> {
  const server = createServer().listen(port, '127.0.0.1')
  await once(server, 'listening')
  const { origin, host } = new URL(`http://${name}:${(server.address() as AddressInfo).port}`)
  return {
    origin,
    serve(handler) {
      server.on('request', (request, response) => {
        if (request.headers.host === host) return handler(request, response)
        response.writeHead(421).end(`This demo answers only at ${origin}\n`)
      })
    },
    stop: () => server.close().closeAllConnections(),
  }
}
