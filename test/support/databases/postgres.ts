import { existsSync, readdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import pg from 'pg'
import { findProgram } from '../programs.ts'
import { skipUnless } from '../skip.ts'
import { freePort, Server } from './server.ts'

const DEBIAN = '/usr/lib/postgresql'
const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => b - a) : []
const initdb = findProgram(
  ['initdb'],
  versions.map((version) => join(DEBIAN, version, 'bin')),
)

export const pgDump = findProgram(['pg_dump'], initdb ? [dirname(initdb)] : [])

async function query(url, text, values = undefined) {
  const client = new pg.Client(url).on('error', () => {})
  await client.connect()
  return (await client.query(text, values).finally(() => client.end())).rows
}

const at = (url) => ({ url, query: (text, values) => query(url, text, values) })

export const postgres = {
  name: 'PostgreSQL',

  /** With `own`, only a throwaway server will do. */
  skip: ({ own = false } = {}) =>
    skipUnless(
      initdb || (!own && process.env.PG_URL),
      'PostgreSQL',
      `apt-get install postgresql${own ? '' : ', or set PG_URL'}`,
    ),

  /** `tls` is the name on its certificate. The role `postgres` needs no password; others do. */
  async start({ own = false, tls = undefined } = {}) {
    if (!own && process.env.PG_URL) return { ...at(process.env.PG_URL), async stop() {} }

    const server = new Server('postgres', 'postgres')
    const data = join(server.directory, 'data')
    const flags = '-U postgres -A trust -E UTF8 --no-locale --no-sync'
    await server.prepare(initdb, ['-D', data, ...flags.split(' ')])
    const rules = 'host all postgres 127.0.0.1/32 trust\nhost all all 127.0.0.1/32 scram-sha-256\n'
    writeFileSync(join(data, 'pg_hba.conf'), rules)

    const port = await freePort()
    const files = tls && server.certify(tls)
    const settings = [
      'listen_addresses=127.0.0.1',
      `port=${port}`,
      'unix_socket_directories=',
      // A Worker opens one for each request, and the server is slow to notice those that have ended.
      'max_connections=300',
      // What was written survives a killed process without it; only a power cut needs it.
      'fsync=off',
      // A killed server would leave its segments in /dev/shm.
      'dynamic_shared_memory_type=mmap',
      ...(files
        ? ['ssl=on', `ssl_cert_file=${files.certificate}`, `ssl_key_file=${files.key}`]
        : []),
    ]
    const database = at(`postgres://postgres@127.0.0.1:${port}/postgres`)
    await server.start(
      join(dirname(initdb), 'postgres'),
      ['-D', data, ...settings.flatMap((setting) => ['-c', setting])],
      () => database.query('SELECT 1'),
    )
    return { ...database, ...files, server, stop: () => server.stop('SIGQUIT') }
  },
}
