import { cpSync, mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, test } from 'vitest'
import { inBrowser } from '../../examples/browser/fixture.ts'
import { ROOT } from '../../support/runtimes.ts'
import { guardTable } from '../table/cases.ts'
import { builtExample, running } from './example.ts'
import { sharedFlow } from './flow.ts'
import { actionTests } from './next/actions.ts'
import { cacheComponentsTests } from './next/cache-components.ts'
import { cacheTests } from './next/caches.ts'
import { flashTests } from './next/flash.ts'
import { lookupTests } from './next/lookups.ts'
import { ownProxyTests } from './next/own-proxy.ts'
import { pageTests } from './next/pages.ts'
import { rotationTests } from './next/rotation.ts'
import { routeTests } from './next/routes.ts'
import { slipTests } from './next/slips.ts'

// The build has no secret, and of the drivers that hakkefuin/connect knows only one is installed.
const example = builtExample('next')

sharedFlow(example.start)

inBrowser('in Next', () => {
  describe('with the usual settings', () => {
    const site = running(example.start)
    describe('pages', () => pageTests(site))
    describe('actions', () => actionTests(site))
    describe('route handlers', () => routeTests(site))
    describe('a flash', () => flashTests(site))
    describe('lookups', () => lookupTests(site))
    describe('a slip', () => slipTests(site))
    // Its guard checks at once, so there is none to make at set-up.
    guardTable(site, { slips: ['drop', 'swallow'], without: ['set-up'] })
  })
  describe('with a new cookie on every request, and no grace', () => {
    rotationTests(running(() => example.start({ ROTATE_EVERY: '1ms', GRACE: '0' })))
  })
  describe('with a cache', () => cacheTests(example))
  describe('with cacheComponents', () => cacheComponentsTests(example))
})

describe("the application's own proxy", () => {
  // Started as 127.0.0.1, Next takes every rewrite for one to another server.
  async function startAsLocalhost() {
    const site = await example.start({}, ['npx', 'next', 'start', '--hostname', 'localhost'])
    return { ...site, origin: site.origin.replace('127.0.0.1', 'localhost') }
  }
  ownProxyTests(running(startAsLocalhost))
})

test("the adapter compiles against Next's own types", { timeout: 300_000 }, async () => {
  const folder = join(example.folder, '.adapter')
  mkdirSync(folder)
  cpSync(join(ROOT, 'src'), join(folder, 'src'), {
    recursive: true,
    filter: (path) => !path.endsWith('.d.ts'),
  })
  const config = {
    extends: join(ROOT, 'tsconfig.json'),
    compilerOptions: { module: 'preserve', typeRoots: ['../node_modules/@types'] },
    include: ['src/adapters/next'],
  }
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config))
  await example.run('npx', 'tsc', '-p', folder)
})
