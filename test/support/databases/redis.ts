import { createClient } from 'redis'
import { findProgram } from '../programs.ts'
import { skipUnless } from '../skip.ts'
import { freePort, Server } from './server.ts'

const program = findProgram(['redis-server'])

export const redis = {
  name: 'Redis',

  skip: () => skipUnless(program, 'Redis', 'apt-get install redis-server'),

  /** `send('GET', key)` runs a command. `tls` is the name on the certificate of `tlsPort`. */
  async start({ settings = [], tls = undefined } = {}) {
    const server = new Server('redis')
    const port = await freePort()
    const files = tls && { ...server.certify(tls), tlsPort: await freePort() }
    const secure = files && {
      '--tls-port': String(files.tlsPort),
      '--tls-cert-file': files.certificate,
      '--tls-key-file': files.key,
      '--tls-auth-clients': 'no',
    }
    // Protocol 2, whose replies are the ones that Upstash turns into JSON.
    const options = { RESP: 2, socket: { host: '127.0.0.1', port, reconnectStrategy: false } }
    let client
    await server.start(
      program,
      [
        ...['--bind', '127.0.0.1', '--port', String(port), '--save', ''],
        ...Object.entries(secure ?? {}).flat(),
        ...settings,
      ],
      async () => {
        if (!client?.isOpen) {
          client = await createClient(options)
            .on('error', () => {})
            .connect()
        }
        // It refuses this while it loads its data.
        await client.dbSize()
      },
    )
    return {
      ...files,
      server,
      url: `redis://127.0.0.1:${port}`,
      send: (...command) => client.sendCommand(command.map(String)),
      async stop() {
        if (client.isOpen) client.destroy()
        await server.stop()
      },
    }
  },
}
