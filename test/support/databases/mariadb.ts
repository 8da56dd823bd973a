import { join } from 'node:path'
import mysql from 'mysql2/promise'
import { findProgram } from '../programs.ts'
import { skipUnless } from '../skip.ts'
import { freePort, Server } from './server.ts'

const daemon = findProgram(['mariadbd'], ['/usr/sbin', '/usr/libexec'])
const installer = findProgram(['mariadb-install-db'])

async function query(url, text) {
  const connection = await mysql.createConnection(url)
  return (await connection.query(text).finally(() => connection.end()))[0]
}

const at = (url) => ({ url, query: (text) => query(url, text) })

export const mariadb = {
  name: 'MariaDB',

  /** With `own`, only a throwaway server will do. */
  skip: ({ own = false } = {}) =>
    skipUnless(
      (daemon && installer) || (!own && process.env.MYSQL_URL),
      'MariaDB',
      `apt-get install mariadb-server${own ? '' : ', or set MYSQL_URL'}`,
    ),

  /** `tls` is the name on its certificate. It defaults to latin1, which a store must not mind. */
  async start({ own = false, tls = undefined } = {}) {
    if (!own && process.env.MYSQL_URL) return { ...at(process.env.MYSQL_URL), async stop() {} }

    const server = new Server('mariadb', 'mysql')
    const common = [
      '--no-defaults',
      `--datadir=${join(server.directory, 'data')}`,
      // A starting server deletes the temporary tables that it finds there, even another's.
      `--tmpdir=${server.directory}`,
      '--innodb-log-file-size=16M',
      // Commits are written but not synced, which is enough to survive a killed process.
      '--innodb-flush-log-at-trx-commit=2',
      '--skip-name-resolve',
    ]
    await server.prepare(installer, [
      ...common,
      '--auth-root-authentication-method=normal',
      '--skip-test-db',
    ])

    const port = await freePort()
    const files = tls && server.certify(tls)
    const socket = join(server.directory, 'socket')
    const root = `mysql://root@127.0.0.1:${port}`
    await server.start(
      daemon,
      [
        ...common,
        '--bind-address=127.0.0.1',
        `--port=${port}`,
        `--socket=${socket}`,
        ...(files ? [`--ssl-cert=${files.certificate}`, `--ssl-key=${files.key}`] : ['--skip-ssl']),
      ],
      () => query(root, 'CREATE DATABASE IF NOT EXISTS test'),
    )
    return { ...at(`${root}/test`), ...files, socket, server, stop: () => server.stop() }
  },
}
