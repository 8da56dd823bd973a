import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Server } from 'node:net'

/** Listens on a free loopback port, and gives the port. */
export async function listen(server: Server): Promise<number> {
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return (server.address() as AddressInfo).port
}

/** Holds what a client sends for `ms`, so that each round trip to the port takes that much longer. */
export function delayProxy(port: number, ms: number): Server {
  return createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port, host: '127.0.0.1', noDelay: true })
    client.on('data', (chunk) => setTimeout(() => upstream.write(chunk), ms))
    upstream.pipe(client)
    for (const socket of [client, upstream]) {
      // A process that has done its job resets its connections.
      socket.on('error', () => {})
      socket.on('close', () => {
        client.destroy()
        upstream.destroy()
      })
    }
  })
}
