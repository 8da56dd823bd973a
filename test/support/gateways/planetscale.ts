// PlanetScale's HTTP protocol in front of MariaDB, for PlanetScale's real driver.
import mysql from 'mysql2/promise'
import { serveJson } from './serve.ts'

export const PLANETSCALE_PASSWORD = 'pscale_pw_gatewayPassword'

/** MariaDB would run these. MySQL 8 and Vitess would not. */
const MARIADB_ONLY =
  /\bRETURNING\b|\b(?:INDEX|KEY|COLUMN) IF (?:NOT )?EXISTS\b|\bOR REPLACE (?:TABLE|INDEX)\b|\bSEQUENCE\b|nopad|uca1400/i
const DDL = /^\s*(?:CREATE|ALTER|DROP|TRUNCATE|RENAME)\b/i
const BINARY = 63

function typeOf({ columnType, characterSet }) {
  if (columnType === mysql.Types.LONGLONG) return 'INT64'
  if (columnType === mysql.Types.LONG) return 'INT32'
  if (columnType === mysql.Types.BLOB) return characterSet === BINARY ? 'BLOB' : 'TEXT'
  return characterSet === BINARY ? 'VARBINARY' : 'VARCHAR'
}

// As in protobuf's JSON, what is empty or zero is left out.
function toResult([rows, fields]) {
  if (!fields) return rows.affectedRows ? { rowsAffected: String(rows.affectedRows) } : {}
  const encoded = rows.map((row) => ({
    lengths: row.map((value) => String(value?.length ?? -1)),
    values: Buffer.concat(row.filter(Boolean)).toString('base64'),
  }))
  return {
    fields: fields.map((field) => ({
      name: field.name,
      type: typeOf(field),
      charset: field.characterSet,
    })),
    ...(encoded.length > 0 && { rows: encoded }),
  }
}

/** `affected` is `matched` or `changed`. Set `refusesDdl` on the gateway for safe migrations. */
export async function startPlanetScaleGateway(databaseUrl, { affected = 'matched' } = {}) {
  const flags = affected === 'changed' ? ['-FOUND_ROWS'] : []
  const pool = mysql.createPool({ uri: databaseUrl, flags, connectionLimit: 20 })

  function execute(sql) {
    const refuse = (message, errno) => Promise.reject({ message, errno, sqlState: 'HY000' })
    if (MARIADB_ONLY.test(sql)) return refuse('syntax error', 1064)
    if (gateway.refusesDdl && DDL.test(sql)) return refuse('direct DDL is disabled', 1105)
    return pool.query({ sql, rowsAsArray: true, typeCast: (field) => field.buffer() })
  }

  async function answer({ query }, request) {
    if (request.headers.authorization !== `Basic ${btoa(`app:${PLANETSCALE_PASSWORD}`)}`) {
      return [401, { error: { code: 'unauthenticated', message: 'invalid auth credentials' } }]
    }
    try {
      return [200, { session: {}, result: toResult(await execute(query)) }]
    } catch ({ message, errno, sqlState }) {
      // Vitess quotes the statement.
      const text = `${message} (errno ${errno}) (sqlstate ${sqlState}): Sql: ${JSON.stringify(query)}`
      return [200, { session: {}, error: { code: 'UNKNOWN', message: text } }]
    }
  }

  const { host, stop } = await serveJson('/psdb.v1alpha1.Database/Execute', answer, () =>
    pool.end(),
  )
  const gateway = { url: `http://app:${PLANETSCALE_PASSWORD}@${host}`, refusesDdl: false, stop }
  return gateway
}
