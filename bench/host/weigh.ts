import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { keysOf, type Name, type Sizes } from '../plan.ts'
import { BENCH, ROOT } from './paths.ts'

/** Just above today's size, so that the bundle cannot grow unnoticed. Lower it when it shrinks. */
export const SIZE_LIMIT = 30_200

/** Each store's file, and its export. */
const STORES = {
  libsql: 'libsqlStore',
  d1: 'd1Store',
  neon: 'neonStore',
  planetscale: 'planetscaleStore',
  pg: 'pgStore',
  mysql2: 'mysql2Store',
  sqlite: 'sqliteStore',
  'deno-kv': 'denoKvStore',
  upstash: 'upstashStore',
  redis: 'redisStore',
}

/** The entry of each peer's bundle. */
const PEERS: Partial<Record<Name, string>> = {
  lucia: `export { Lucia } from 'lucia'
    export { LibSQLAdapter } from '@lucia-auth/adapter-sqlite'`,
  honoSession: `export { useSession } from '@hono/session'`,
  ironSession: `export { getIronSession, webCookies } from 'iron-session'`,
  betterAuth: `export { betterAuth } from 'better-auth'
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
  for (const [file, store] of Object.entries(STORES)) {
    const entry = `export { createAuth, withAuth } from './index.ts'
      export { hakkefuin, requireAuth } from './adapters/hono/index.ts'
      export { ${store} } from './stores/${file}.ts'`
    sizes[store] = await gzippedSize(entry, join(ROOT, 'src'), [])
  }
  return sizes
}

export async function weighPeers(): Promise<Sizes['peers']> {
  const sizes: Sizes['peers'] = {}
  for (const name of keysOf(PEERS)) {
    sizes[name] = await gzippedSize(PEERS[name] as string, BENCH, ['@libsql/client', 'node:*'])
  }
  return sizes
}
