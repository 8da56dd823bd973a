import { HakkefuinError } from '../../lib/errors.ts'

// An application installs one driver, and its bundler must pass over the rest. For that, webpack
// and esbuild need the `try` around each import, and Turbopack needs the comment inside it.

function missing(name: string, cause: unknown): never {
  const message = `This database needs the package ${name}, which could not be loaded. Run: npm install ${name}`
  throw new HakkefuinError('missing_driver', message, { cause })
}

export async function loadPg() {
  try {
    return (await import(/* turbopackOptional: true */ 'pg')).default
  } catch (cause) {
    return missing('pg', cause)
  }
}

export async function loadMysql2() {
  try {
    return (await import(/* turbopackOptional: true */ 'mysql2/promise')).default
  } catch (cause) {
    return missing('mysql2', cause)
  }
}

export async function loadNeon() {
  try {
    return await import(/* turbopackOptional: true */ '@neondatabase/serverless')
  } catch (cause) {
    return missing('@neondatabase/serverless', cause)
  }
}

export async function loadPlanetScale() {
  try {
    return await import(/* turbopackOptional: true */ '@planetscale/database')
  } catch (cause) {
    return missing('@planetscale/database', cause)
  }
}

export async function loadLibsqlWeb() {
  try {
    return await import(/* turbopackOptional: true */ '@libsql/client/web')
  } catch (cause) {
    return missing('@libsql/client', cause)
  }
}

export async function loadLibsql() {
  try {
    return await import(/* turbopackOptional: true */ '@libsql/client')
  } catch (cause) {
    return missing('@libsql/client', cause)
  }
}
