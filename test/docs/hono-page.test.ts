import { expect, onTestFinished, test } from 'vitest'
import { signedInClient } from '../adapters/frameworks/steps.ts'
import { freePort } from '../support/databases/server.ts'
import { saveFiles } from '../support/markdown.ts'
import { bin, startServer } from '../support/runtimes.ts'
import { samplesFolder } from './samples.ts'

const folder = samplesFolder()

test("the Hono page's app signs in and out", async () => {
  saveFiles('docs/frameworks/hono.md', folder)
  const env = { SESSION_SECRET: 's'.repeat(32), PORT: String(await freePort()) }
  const { origin, stop } = await startServer([bin('bun'), 'app.ts'], { cwd: folder, env })
  onTestFinished(stop)
  const ann = await signedInClient(origin)
  expect(await (await ann.get('/')).text()).toContain('Sign out ann')
  await ann.post('/logout')
  expect((await ann.get('/')).status).toBe(401)
})
