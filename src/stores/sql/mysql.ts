import { toBytes, toHex } from '../../lib/encoding.ts'
import type { Dialect, Value } from './dialect.ts'

export const mysql: Dialect = {
  name: 'mysql',
  quote: '`',
  // Binary columns, as text collations ignore case, accents or trailing spaces. The keys are
  // inline, as MySQL has no CREATE INDEX IF NOT EXISTS.
  schema: (n) => [
    `CREATE TABLE IF NOT EXISTS ${n.table} (
  ${n.seq} BIGINT NOT NULL AUTO_INCREMENT PRIMARY KEY,
  ${n.id} VARBINARY(32) NOT NULL UNIQUE,
  ${n.identity} VARBINARY(255) NOT NULL,
  ${n.revision} BIGINT NOT NULL,
  ${n.expiresAt} BIGINT NOT NULL,
  ${n.state} BLOB NOT NULL,
  KEY ${n.identityIndex} (${n.identity}),
  KEY ${n.expiryIndex} (${n.expiresAt})
) ENGINE = InnoDB`,
  ],
  // DDL can wait for a metadata lock, and every check would wait behind it. So a table that can be
  // read gets none.
  pending: (n, read) =>
    read(`SELECT 1 FROM ${n.table} LIMIT 0`).then(
      () => [],
      () => mysql.schema(n),
    ),
  // Given `=`, MariaDB starts every page at the identity's last row, and reads back to the cursor.
  identityRange: (n) => [`${n.identity} >= ? AND ${n.identity} <= ?`, (who) => [who, who]],
  removeSome: (n, where, order) =>
    `DELETE FROM ${n.table} WHERE ${where} ORDER BY ${order} LIMIT ?`,
  missingTable: /ER_NO_SUCH_TABLE|errno 1146|table \S+ (?:not found|does not exist)/,
  contention: /ER_LOCK_DEADLOCK|errno 1213/,
}

/**
 * Writes values into a statement, as PlanetScale takes no parameters. Text goes as hex, which no
 * character set or SQL mode can read as anything but those bytes.
 */
export function inlineValues(sql: string, values: readonly Value[]): string {
  let index = 0
  return sql.replaceAll('?', () => {
    const value = values[index++]
    if (typeof value === 'string') return `X'${toHex(toBytes(value))}'`
    if (Number.isSafeInteger(value)) return String(value)
    throw new TypeError('A statement takes only text and safe integers')
  })
}
