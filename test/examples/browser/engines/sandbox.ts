import { once } from 'node:events'
import { createServer } from 'node:net'
import { onTestFinished } from 'vitest'
import { scratch } from '../../../support/scratch.ts'

/** For one test: an environment with an empty home, and the port of a proxy that lets nothing out. */
export async function sandbox() {
  const proxy = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1')
  await once(proxy, 'listening')
  onTestFinished(() => void proxy.close())
  return { env: { PATH: process.env.PATH, HOME: scratch() }, proxyPort: proxy.address().port }
}
