import type { Dialect, Read } from './dialect.ts'
import type { Names } from './names.ts'

/**
 * The REST APIs of Supabase and Neon log in as `authenticator`, and then take one of these roles or
 * one that a token names. Compared as text, so that a role need not exist yet.
 */
export const NOT_REST_API =
  "current_user NOT IN ('anon', 'anonymous', 'authenticated') AND session_user <> 'authenticator'"

const policy = (n: Names, name: string, rule: string): string[] => [
  `DROP POLICY IF EXISTS ${name} ON ${n.table}`,
  `CREATE POLICY ${name} ON ${n.table} ${rule}`,
]

/** A table that is `secured` already has rules on who gets in, which `mhf_granted` would undo. */
const schema = (n: Names, secured = false): string[] => [
  `CREATE TABLE IF NOT EXISTS ${n.table} (
  ${n.id} TEXT COLLATE "C" PRIMARY KEY,
  ${n.identity} TEXT COLLATE "C" NOT NULL,
  ${n.revision} BIGINT NOT NULL,
  ${n.expiresAt} BIGINT NOT NULL,
  ${n.state} TEXT NOT NULL,
  ${n.seq} BIGINT GENERATED ALWAYS AS IDENTITY
)`,
  // This takes the strongest lock first, so that two migrations queue and do not deadlock.
  `ALTER TABLE ${n.table} ENABLE ROW LEVEL SECURITY`,
  ...(secured ? [] : policy(n, 'mhf_granted', 'USING (true)')),
  // Restrictive, so that no later grant or policy can undo it.
  ...policy(n, 'mhf_no_rest_api', `AS RESTRICTIVE\n  USING (${NOT_REST_API})`),
  // The other databases end every index with `seq`, as it is their primary key.
  `CREATE INDEX IF NOT EXISTS ${n.orderIndex} ON ${n.table} (${n.identity}, ${n.seq})`,
  `CREATE INDEX IF NOT EXISTS ${n.expiryIndex} ON ${n.table} (${n.expiresAt})`,
]

/**
 * `start` leads a name to where CREATE would put it, as the start of a string in SQL. A bare name
 * could find another schema's, further along the path.
 */
async function pending(
  n: Names,
  read: Read,
  start = "quote_ident(current_schema()) || '.",
  table = n.table,
): Promise<string[]> {
  const oid = (name: string): string => `to_regclass(${start}${name}')`
  const [secured] = await read(
    `SELECT (SELECT 1 FROM pg_policy WHERE polrelid = c.oid AND polname = 'mhf_no_rest_api' AND ${oid(n.orderIndex)} IS NOT NULL AND ${oid(n.expiryIndex)} IS NOT NULL) FROM pg_class c WHERE c.oid = ${oid(table)} AND relrowsecurity`,
  )
  if (secured?.[0]) return []
  const statements = schema(n, Boolean(secured))
  // Once the table exists, migrations queue for a lock that holds up no check. Checks do queue behind
  // the wait for ALTER's lock, as long as a backup may last, so that wait is cut short.
  const queue = `LOCK ${n.table} IN SHARE UPDATE EXCLUSIVE MODE`
  statements.splice(1, 0, queue, 'SET LOCAL lock_timeout = 200')
  return statements
}

export const postgres: Dialect = {
  name: 'pg',
  quote: '"',
  schema,
  pending,
  // A planner that sees the limit, and expects fewer rows than that, sorts them all for each page.
  pageLimit: '(SELECT ?::bigint)',
  // FOR UPDATE passes over rows that another statement has just deleted or extended, so that a
  // short batch does mean that none is left.
  removeSome: (n, where, order) =>
    `DELETE FROM ${n.table} WHERE ${n.id} = ANY (ARRAY (SELECT ${n.id} FROM ${n.table} WHERE ${where} ORDER BY ${order} LIMIT ? FOR UPDATE))`,
  missingTable: /\b42P01\b/,
  // All but the first three are how a CREATE TABLE IF NOT EXISTS loses a race. An advisory lock would
  // prevent that, but Hyperdrive does not support those.
  contention: /\b(?:40P01|40001|55P03|42P07|42710|pg_(?:type_typ|class_rel)name_nsp_index)\b/,
}

/** For a table in this schema. Poolers refuse or forget a `search_path`, so statements name it. */
export function postgresIn(schema: string): Dialect {
  // As escapes, a quote cannot end the name, and a question mark is not taken for a value.
  const escaped = schema.replace(
    /["'?;\\]/g,
    (character) => `\\00${character.charCodeAt(0).toString(16)}`,
  )
  const qualifier = `${escaped === schema ? '' : 'U&'}"${escaped}".`
  return {
    ...postgres,
    qualifier,
    pending: (n, read) => pending(n, read, `'${qualifier}`, n.table.slice(qualifier.length)),
  }
}

export function numberPlaceholders(sql: string): string {
  let count = 0
  return sql.replaceAll('?', () => `$${++count}`)
}
