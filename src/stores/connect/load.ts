import { HakkefuinError } from '../../lib/errors.ts'

// An application installs one driver, and its bundler must pass over the rest. For that, webpack
// and esbuild need the `try` around each import, and Turbopack needs the comment inside it.

function missing(name: string, cause: unknown): never {
  const message = `This database needs the package ${name}, which could not be loaded. Run: npm install ${name}`
  throw new HakkefuinError('missing_driver', message, { cause })
}

/** Next.js has webpack put an empty module in the place of a driver that is not installed. */
function present<Export>(value: Export): Export {
  if (typeof value !== 'function') throw new Error('The module is empty')
  return value
}

export async function loadPg() {
  try {
    return present((await import(/* turbopackOptional: true */ 'pg')).default.Pool)
  } catch (cause) {
    return missing('pg', cause)
  }
}

export async function loadMysql2() {
  try {
    return present(
      (await import(/* turbopackOptional: true */ 'mysql2/promise')).default.createPool,
    )
  } catch (cause) {
    return missing('mysql2', cause)
  }
}

export async function loadNeon() {
  try {
    return present((await import(/* turbopackOptional: true */ '@neondatabase/serverless')).neon)
  } catch (cause) {
    return missing('@neondatabase/serverless', cause)
  }
}

export async function loadPlanetScale() {
  try {
    return present((await import(/* turbopackOptional: true */ '@planetscale/database')).Client)
  } catch (cause) {
    return missing('@planetscale/database', cause)
  }
}

export async function loadLibsqlWeb() {
  try {
    return present((await import(/* turbopackOptional: true */ '@libsql/client/web')).createClient)
  } catch (cause) {
    return missing('@libsql/client', cause)
  }
}

export async function loadLibsql() {
  try {
    return present((await import(/* turbopackOptional: true */ '@libsql/client')).createClient)
  } catch (cause) {
    return missing('@libsql/client', cause)
  }
}

export async function loadRedis(): Promise<unknown> {
  try {
    return present((await import(/* turbopackOptional: true */ 'redis')).createClient)
  } catch (cause) {
    return missing('redis', cause)
  }
}

export async function loadIoRedis(): Promise<unknown> {
  try {
    return present((await import(/* turbopackOptional: true */ 'ioredis')).default)
  } catch (cause) {
    return missing('ioredis', cause)
  }
}
