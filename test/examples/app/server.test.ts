import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { createAgent } from 'hakkefuin/testing'
import { beforeEach, expect, onTestFinished, test } from 'vitest'
import { scratch } from '../../support/scratch.ts'
import { listen, PASSWORD } from './site.ts'

const SERVER = fileURLToPath(new URL('../../../examples/app/server.ts', import.meta.url))

let cwd
beforeEach(() => {
  cwd = scratch()
})

/** Runs the server until it prints its address, or exits. */
function start(settings = {}) {
  const env = { ...process.env, PORT: '0', DATA_DIR: '', ...settings }
  const child = spawn(process.execPath, [SERVER], { cwd, env })
  const closed = once(child, 'close')
  const stop = async () => {
    child.kill()
    await closed
  }
  onTestFinished(stop)
  let stderr = ''
  child.stderr.on('data', (text) => {
    stderr += text
  })
  return Promise.race([
    once(child.stdout, 'data').then(([text]) => ({ origin: /http:\S+/.exec(text)[0], stop })),
    closed.then(([code]) => ({ code, stderr })),
  ])
}

test('it serves on loopback, and a session survives a restart', async () => {
  const { origin, stop } = await start()
  expect(origin).toMatch(/^http:\/\/127\.0\.0\.1:[1-9]/)
  const ann = createAgent(fetch, { origin })
  const signIn = (password) => ann.post('/login', { form: { user: 'ann', password } })
  expect((await signIn('wrong')).status).toBe(401)
  expect((await signIn(PASSWORD)).status).toBe(200)
  expect((await ann.get('/static/style.css')).headers.get('content-type')).toMatch('text/css')

  await stop()
  await start({ PORT: new URL(origin).port })
  expect(await (await ann.get('/me')).json()).toMatchObject({ data: { identity: 'ann' } })
})

test('each DATA_DIR gets a secret of its own, for its owner alone to read', async () => {
  await Promise.all([start(), start({ DATA_DIR: 'odd #name?/é 100%' })])
  const files = ['.data', 'odd #name?/é 100%'].map((dir) => join(cwd, dir, 'secret'))
  const [first, second] = files.map((file) => readFileSync(file, 'utf8'))
  expect(first).toMatch(/^[\w-]{43}\n$/)
  expect(second).not.toBe(first)
  expect(statSync(files[0]).mode & 0o777).toBe(0o600)
  expect(statSync(join(files[1], '../sessions.db')).size).toBeGreaterThan(0)
})

test.each([
  [{ NODE_ENV: 'production' }, /public passwords.*NODE_ENV=production/],
  [{ PORT: 'http' }, /PORT must be a number/],
  [{ PORT: '65536' }, /PORT must be a number/],
  [{ DATA_DIR: 'secret' }, /Cannot use .* as DATA_DIR/],
  [{ DATA_DIR: '.' }, /secret is too short\. Delete it/],
])('with %o it says in one line why it will not start', async (settings, message) => {
  writeFileSync(join(cwd, 'secret'), 'changeme')
  const { code, stderr } = await start(settings)
  expect(code).toBe(1)
  expect(stderr.trim().split('\n')).toEqual([expect.stringMatching(message)])
})

test('a damaged database is named, and left as it is', async () => {
  const junk = 'not a database'.repeat(20)
  writeFileSync(join(cwd, 'sessions.db'), junk)
  const { stderr } = await start({ DATA_DIR: '.' })
  expect(stderr).toMatch(/^Cannot use .* as DATA_DIR.*not a database/)
  expect(readFileSync(join(cwd, 'sessions.db'), 'utf8')).toBe(junk)
})

test('a port that is taken is named, with the way round it', async () => {
  const other = await listen(() => new Response())
  onTestFinished(other.close)
  const { port } = new URL(other.origin)
  expect(await start({ PORT: port })).toEqual({
    code: 1,
    stderr: `Port ${port} is in use. Choose another, or a free one with: PORT=0 npm start\n`,
  })
})
