import type { Dialect } from './dialect.ts'

/** No number or JSON holds it. An identity may, so that comes last. */
const SEPARATOR = '\x1f'

export const sqlite: Dialect = {
  name: 'sqlite',
  // In double quotes, SQLite would read the name of a missing column as a string.
  quote: '`',
  // The embedded driver spends about as much on four more columns as on the whole query.
  joinedRow: (n) => ({
    select: `SELECT ${[n.revision, n.expiresAt, n.state, n.identity].join(`||'${SEPARATOR}'||`)} AS r FROM ${n.table} WHERE ${n.id} = ?`,
    split(id, joined) {
      const parts = joined.split(SEPARATOR)
      return {
        id,
        identity: parts.slice(3).join(SEPARATOR),
        revision: Number(parts[0]),
        expiresAt: Number(parts[1]),
        state: parts[2] ?? '',
      }
    },
  }),
  schema: (n) => [
    `CREATE TABLE IF NOT EXISTS ${n.table} (
  ${n.seq} INTEGER PRIMARY KEY,
  ${n.id} TEXT NOT NULL UNIQUE,
  ${n.identity} TEXT NOT NULL,
  ${n.revision} INTEGER NOT NULL,
  ${n.expiresAt} INTEGER NOT NULL,
  ${n.state} TEXT NOT NULL
)`,
    `CREATE INDEX IF NOT EXISTS ${n.identityIndex} ON ${n.table} (${n.identity})`,
    `CREATE INDEX IF NOT EXISTS ${n.expiryIndex} ON ${n.table} (${n.expiresAt})`,
  ],
  removeSome: (n, where, order) =>
    `DELETE FROM ${n.table} WHERE ${n.seq} IN (SELECT ${n.seq} FROM ${n.table} WHERE ${where} ORDER BY ${order} LIMIT ?)`,
  missingTable: /no such table/,
  // A statement that is queued while an embedded client reconnects gets CLIENT_CLOSED.
  contention: /SQLITE_BUSY|database is locked|CLIENT_CLOSED/,
}
