import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createClient } from '@libsql/client/web'
import { skipUnless } from '../skip.ts'
import { freePort, Server } from './server.ts'

const program = join(
  import.meta.dirname,
  `../../../node_modules/@sqld/${process.platform}-${process.arch}/sqld`,
)

export const sqld = {
  name: 'sqld',

  skip: () => skipUnless(existsSync(program), 'sqld', 'run npm ci on Linux or macOS'),

  /** With `jwtKey`, an Ed25519 public key, it asks for a token as Turso does. */
  async start({ jwtKey = undefined } = {}) {
    const server = new Server('sqld')
    const address = `127.0.0.1:${await freePort()}`
    const url = `http://${address}`
    const args = ['--db-path', 'data', '--http-listen-addr', address, '--no-welcome']
    if (jwtKey) {
      writeFileSync(join(server.directory, 'jwt.pem'), jwtKey)
      args.push('--auth-jwt-key-file', 'jwt.pem')
    }
    const client = createClient({ url })
    const query = async (sql, values = []) => (await client.execute(sql, values)).rows
    await server.start(program, args, () => (jwtKey ? fetch(`${url}/health`) : query('SELECT 1')))
    return { url, query, server, stop: () => server.stop() }
  },
}
