import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { expect } from 'vitest'
import { readmeBlock } from './markdown.ts'

/** Runs the README's curl lines against a server. Each must give the status in its comment. */
export async function expectReadmeCurlLines(origin, scratch) {
  const script = readmeBlock('sh', 'ask /login').replace('http://127.0.0.1:3000', origin)
  const env = { ...process.env, TMPDIR: scratch, no_proxy: '*' }
  const { stdout } = await promisify(execFile)('bash', ['-e', '-c', script], { env })
  const promised = [...script.matchAll(/# (\d{3})/g)].map(([, status]) => status)
  expect(promised).toHaveLength(9)
  expect(stdout.match(/\d{3}$/gm), stdout).toEqual(promised)
}
