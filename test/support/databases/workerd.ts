import { build } from 'esbuild'
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'

/** Runs a Worker in workerd, without `nodejs_compat`, and with a D1 database as `env.DB`. */
export async function startWorker(entry, bindings = {}) {
  const { outputFiles } = await build({
    entryPoints: [entry],
    bundle: true,
    write: false,
    format: 'esm',
    conditions: ['workerd', 'worker'],
  })
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      modules: true,
      script: outputFiles[0].text,
      compatibilityDate: '2025-09-01',
      cf: false,
      d1Databases: ['DB'],
      bindings,
    }),
  )
  const { origin } = await miniflare.ready
  return { origin, d1: () => miniflare.getD1Database('DB'), stop: () => miniflare.dispose() }
}
