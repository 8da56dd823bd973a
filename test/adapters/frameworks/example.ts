// Installs, builds and serves a copy of examples/frameworks/NAME, outside the checkout.
import { randomBytes } from 'node:crypto'
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { delimiter, dirname, join, resolve } from 'node:path'
import { afterAll, beforeAll, inject } from 'vitest'
import { freePort } from '../../support/databases/server.ts'
import { OUTSIDE_ENV, runWith } from '../../support/npm.ts'
import { copySources } from '../../support/pack.ts'
import { ROOT, startServer } from '../../support/runtimes.ts'
import { scratchFolder } from '../../support/scratch.ts'
import { watchedDatabase } from './database.ts'

const BUILD_MS = 900_000
const KEPT = process.env.HAKKEFUIN_KEEP
const SET_BY_VITEST = ['NODE_ENV', 'MODE', 'DEV', 'PROD', 'SSR', 'BASE_URL', 'TEST', 'VITEST']

/** A user's shell: this Node, none of the checkout's tools, and no settings for a build to lean on. */
const ENV = {
  ...OUTSIDE_ENV,
  ...Object.fromEntries(SET_BY_VITEST.map((name) => [name, undefined])),
  PATH: [
    dirname(process.execPath),
    ...process.env.PATH.split(delimiter).filter((path) => !path.endsWith('.bin')),
  ].join(delimiter),
  SESSION_SECRET: undefined,
  DATABASE_URL: undefined,
  ASTRO_TELEMETRY_DISABLED: '1',
  NEXT_TELEMETRY_DISABLED: '1',
}

/**
 * Before the file's tests: copies the example, lays test/adapters/frameworks/NAME/overlay over it, and runs
 * `npm ci`, its `build` script if it has one, and its `typecheck` script.
 */
export function builtExample(name, { env = {}, parent = 'examples/frameworks' } = {}) {
  const scratch = KEPT ? { path: resolve(KEPT, name), remove() {} } : scratchFolder()
  // The same depth as in a clone, so that `file:../../..` is the packed package.
  const folder = join(scratch.path, parent, name)
  const run = (...command) => runWith({ ...ENV, ...env })(folder, ...command)

  beforeAll(async () => {
    await copyExample(parent, name, folder)
    replaceFolder(scratch.path, inject('packed'), 'examples')
    await install(folder, run)
    await run('npm', 'run', '--if-present', 'build')
    await run('npm', 'run', 'typecheck')
  }, BUILD_MS)
  afterAll(scratch.remove, BUILD_MS)

  /** Serves it on an empty database. `settings` may be a function of the origin. */
  async function start(settings = {}, command = ['npm', 'start']) {
    const database = await watchedDatabase()
    const PORT = String(await freePort())
    const origin = `http://127.0.0.1:${PORT}`
    const server = await startServer(command, {
      cwd: folder,
      env: {
        ...ENV,
        ...env,
        PORT,
        DATABASE_URL: database.url,
        SESSION_SECRET: randomBytes(32).toString('base64url'),
        ...(typeof settings === 'function' ? settings(origin) : settings),
      },
    }).catch(async (error) => {
      await database.stop()
      throw error
    })
    const stop = () => server.stop().finally(database.stop)
    return { origin, database, output: server.output, stop }
  }

  return { folder, run, start }
}

/** What `start` gives, running for the tests of the enclosing file or `describe`. */
export function running(start) {
  const site = {}
  beforeAll(async () => {
    Object.assign(site, await start())
  })
  afterAll(() => site.stop?.())
  return site
}

async function copyExample(parent, name, folder) {
  const source = join(ROOT, parent, name)
  emptyFolder(folder, 'node_modules')
  await copySources(source, folder)
  cpSync(join(ROOT, 'test/adapters/table/fixture.ts'), join(folder, 'table-fixture.ts'))
  const overlay = join(import.meta.dirname, name, 'overlay')
  if (existsSync(overlay)) cpSync(overlay, folder, { recursive: true })
}

/** A kept install of the same lock file only needs the library replaced. */
async function install(folder, run) {
  const lock = join(folder, 'package-lock.json')
  const installed = join(folder, 'node_modules/.installed-lock.json')
  if (existsSync(installed) && readFileSync(installed).equals(readFileSync(lock))) {
    replaceFolder(join(folder, 'node_modules/hakkefuin'), inject('packed'))
    return
  }
  await run('npm', 'ci', '--prefer-offline', '--loglevel=error')
  cpSync(lock, installed)
}

function replaceFolder(folder, source, spared) {
  emptyFolder(folder, spared)
  cpSync(source, folder, { recursive: true })
}

function emptyFolder(folder, spared) {
  mkdirSync(folder, { recursive: true })
  for (const entry of readdirSync(folder)) {
    if (entry !== spared) rmSync(join(folder, entry), { recursive: true })
  }
}
