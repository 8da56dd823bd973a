import { once } from 'node:events'
import { connect, createServer } from 'node:net'

const USUAL_PORTS = { 'postgres:': 5432, 'postgresql:': 5432, 'mysql:': 3306 }

/**
 * A TCP proxy to the database at `url`. After `loseReplyTo(pattern, meanwhile)`, the next
 * request that matches is carried out, waits for `meanwhile`, and then loses its connection.
 */
export async function startLossyProxy(url) {
  const { protocol, host, hostname, port } = new URL(url)
  const sockets = new Set()
  const proxy = { lost: 0 }
  let armed

  const server = createServer({ noDelay: true }, (client) => {
    const database = connect({ host: hostname, port: port || USUAL_PORTS[protocol], noDelay: true })
    let doomed
    client.on('data', (chunk) => {
      if (armed?.pattern.test(chunk.toString('latin1'))) [doomed, armed] = [armed, undefined]
      database.write(chunk)
    })
    database.on('data', async (chunk) => {
      if (!doomed) return void client.write(chunk)
      database.pause()
      await doomed.meanwhile?.()
      proxy.lost++
      client.destroy()
    })
    for (const [one, other] of [
      [client, database],
      [database, client],
    ]) {
      sockets.add(one.on('error', () => {}).on('close', () => other.destroy()))
    }
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')

  return Object.assign(proxy, {
    url: url.replace(host, `127.0.0.1:${server.address().port}`),
    loseReplyTo(pattern, meanwhile = undefined) {
      armed = { pattern, meanwhile }
    },
    stop() {
      server.close()
      for (const socket of sockets) socket.destroy()
    },
  })
}
