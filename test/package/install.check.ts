// `npm run test:package`: the package as a stranger gets it, in folders outside the checkout.

import { mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import manifest from '../../package.json' with { type: 'json' }
import { createAgent } from '../../src/testing/index.ts'
import { startFirstWorker } from '../docs/first-worker.ts'
import { freePort } from '../support/databases/server.ts'
import { sqld } from '../support/databases/sqld.ts'
import { readmeBlock } from '../support/markdown.ts'
import { OUTSIDE_ENV, runWith } from '../support/npm.ts'
import { packInto } from '../support/pack.ts'
import { bin, bundle, ROOT, startServer, startWorker } from '../support/runtimes.ts'
import { scratchFolder } from '../support/scratch.ts'

const INSTALL_MS = 600_000
const scratch = scratchFolder()
// Where the guide expects it, in a clone.
const tarball = join(scratch.path, `hakkefuin/hakkefuin-${manifest.version}.tgz`)
const pinned = (name) => `${name}@${manifest.devDependencies[name]}`
const HONO = { 4: manifest.devDependencies.hono4.replace('npm:', ''), 5: pinned('hono') }

const run = runWith(OUTSIDE_ENV)

const TYPES = `
import { requireAuth } from 'hakkefuin/hono'
import app from './app.ts'
app.get('/typed', requireAuth(), (c) => c.text(c.get('mhf.identity').toUpperCase()))
// @ts-expect-error Without requireAuth there may be no identity.
app.get('/open', (c) => c.text(c.get('mhf.identity').toUpperCase()))
requireAuth({ onRefused: (refusal) => console.log(refusal) })
declare const authFor: (request: Request, env: { KEY: string }) => import('hakkefuin').Auth
const { withAuth } = await import('hakkefuin')
withAuth(authFor, (_request, _visitor, env) => new Response(env.KEY))
withAuth(authFor, (_request, _visitor, _env: { KEY: string }, ctx: { id: string }) => new Response(ctx.id))
// @ts-expect-error The visitor is typed.
app.get('/typo', (c) => c.var.mhf.signin('ann'))
`

beforeAll(() => {
  mkdirSync(dirname(tarball))
  return packInto(dirname(tarball))
})
afterAll(scratch.remove, INSTALL_MS)

test('publint finds nothing', async () => {
  expect(await run(ROOT, bin('publint'), 'run', tarball, '--strict')).toContain('All good')
})

test('are-the-types-wrong finds nothing for an ESM package', async () => {
  await run(ROOT, bin('attw'), tarball, '--profile', 'esm-only', '--no-definitely-typed')
})

test('the first guide works with its own installs', { timeout: INSTALL_MS }, async () => {
  const worker = await startFirstWorker(scratch.path)
  onTestFinished(worker.stop)
  const browser = worker.newBrowser()
  await browser.submit('/login', '/register', { name: 'ann', password: 'a long enough password' })
  expect(await browser.read('/')).toContain('Hello, ann')
})

describe.each([
  ['npm pack', tarball],
  ['a git URL', `git+file://${ROOT}`],
])('installed from %s', (label, source) => {
  const project = join(scratch.path, label.replaceAll(' ', '-'))
  const install = (...packages) => run(project, 'npm', 'install', '--prefer-offline', ...packages)
  const settings = { DATABASE_URL: 'file:sessions.db' }

  beforeAll(async () => {
    mkdirSync(project)
    writeFileSync(join(project, 'package.json'), '{ "type": "module" }')
    writeFileSync(join(project, 'app.ts'), readmeBlock('ts', '// app.ts'))
    await install(source, HONO[5], pinned('@libsql/client'), pinned('@hono/node-server'))
    settings.SESSION_SECRET = (await run(project, 'npx', '--no', 'hakkefuin', 'secret')).trim()
  }, INSTALL_MS)

  async function expectLogin(origin) {
    const agent = createAgent(fetch, { origin })
    expect((await agent.get('/me')).status).toBe(401)
    expect(await (await agent.get('/')).text()).toBe('Hello, guest')
    await agent.post('/login')
    expect(await (await agent.get('/')).text()).toBe('Hello, ann')
    expect(await (await agent.get('/me')).json()).toEqual({ user: 'ann' })
  }

  test('it brings no other driver', () => {
    const installed = readdirSync(join(project, 'node_modules'))
    expect(
      installed.filter((name) => /^(?:pg|mysql2|@neondatabase|@planetscale)$/.test(name)),
    ).toEqual([])
  })

  test.each(['Node', 'Deno', 'Bun'])("the README's snippet runs on %s", async (runtime) => {
    const port = String(await freePort())
    const listening = `console.log('http://127.0.0.1:${port}/')`
    writeFileSync(
      join(project, 'server.ts'),
      readmeBlock('ts', '// server.ts').replace('3000 }', `${port} }, () => ${listening}`),
    )
    const command = {
      Node: [process.execPath, 'server.ts'],
      Deno: [bin('deno'), 'serve', '--allow-all', '--host', '127.0.0.1', '--port', port, 'app.ts'],
      Bun: [bin('bun'), 'app.ts'],
    }
    const server = await startServer(command[runtime], {
      cwd: project,
      env: { ...settings, PORT: port },
    })
    onTestFinished(server.stop)
    await expectLogin(server.origin)
  })

  test.skipIf(sqld.skip())("the README's snippet runs on workerd", async () => {
    const database = await sqld.start()
    onTestFinished(database.stop)
    const script = await bundle('app.ts', { absWorkingDir: project })
    const worker = await startWorker(script, {
      bindings: { ...settings, DATABASE_URL: database.url },
    })
    onTestFinished(worker.stop)
    await expectLogin(worker.origin)
  })

  test.each([5, 4])('it type-checks on Hono %i', { timeout: INSTALL_MS }, async (major) => {
    if (major === 4) await install(HONO[4])
    writeFileSync(join(project, 'types.ts'), TYPES)
    const flags = [
      '--noEmit',
      '--strict',
      '--module',
      'nodenext',
      '--allowImportingTsExtensions',
      '--types',
      'node',
    ]
    expect(await run(project, bin('tsc'), ...flags, 'app.ts', 'types.ts')).toBe('')
  })
})
