import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { BENCH, ROOT } from './paths.ts'

/** Just above today's size, so that the bundle cannot grow unnoticed. Lower it when it shrinks. */
export const SIZE_LIMIT = 18_500

const STORES = ['libsql', 'd1', 'neon', 'planetscale', 'pg', 'mysql2']

const PEERS = {
  'Lucia with its libSQL adapter': `export { Lucia } from 'lucia'
    export { LibSQLAdapter } from '@lucia-auth/adapter-sqlite'`,
  '@hono/session': `export { useSession } from '@hono/session'`,
  'iron-session': `export { getIronSession, webCookies } from 'iron-session'`,
  'better-auth with its libSQL dialect': `export { betterAuth } from 'better-auth'
    export { LibsqlDialect } from '@libsql/kysely-libsql'`,
}

async function gzippedSize(
  contents: string,
  resolveDir: string,
  external: string[],
): Promise<number> {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir },
    bundle: true,
    minify: true,
    write: false,
    format: 'esm',
    target: 'es2022',
    platform: 'browser',
    conditions: ['workerd', 'worker'],
    legalComments: 'none',
    external: ['hono', ...external],
    logLevel: 'error',
  })
  return gzipSync(outputFiles[0]?.contents as Uint8Array, { level: 9 }).length
}

/** Bytes for the core, the Hono middleware and each store. A `node:` import fails the build. */
export async function weighOurs(): Promise<Record<string, number>> {
  const sizes: Record<string, number> = {}
  for (const store of STORES) {
    const entry = `export { createAuth, withAuth } from './index.ts'
      export { hakkefuin, requireAuth } from './hono/index.ts'
      export { ${store}Store } from './stores/${store}.ts'`
    sizes[`hakkefuin with ${store}Store`] = await gzippedSize(entry, join(ROOT, 'src'), [])
  }
  return sizes
}

export async function weighPeers(): Promise<Record<string, number>> {
  const sizes: Record<string, number> = {}
  for (const [label, entry] of Object.entries(PEERS)) {
    sizes[label] = await gzippedSize(entry, BENCH, ['@libsql/client', 'node:*'])
  }
  return sizes
}
