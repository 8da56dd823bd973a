// PostgreSQL hides rows from a role without a word, and then "Revoked 0" must not pass for success.

import { HakkefuinError } from '../lib/errors.ts'
import type { Read } from '../stores/sql/dialect.ts'
import { NOT_REST_API } from '../stores/sql/postgres.ts'

/** The table's policies that apply to this role, if row-level security does. */
const policiesOn = (table: string): string => `
  SELECT current_user::text, polpermissive, polcmd::text, CASE
    WHEN polname = 'mhf_no_rest_api' THEN (${NOT_REST_API})::text
    ELSE pg_get_expr(polqual, polrelid) END
  FROM (SELECT to_regclass('${table}') AS oid) t LEFT JOIN pg_policy ON polrelid = t.oid
    AND EXISTS (SELECT FROM unnest(polroles) r WHERE CASE r WHEN 0 THEN true ELSE pg_has_role(r, 'USAGE') END)
  WHERE row_security_active(t.oid)`

/** In `pg_policy`'s letters. */
const [ALL, SELECT, DELETE] = ['*', 'r', 'd']

/** Throws if PostgreSQL's policies hide every row, and gives a warning if they may hide some. */
export async function checkPolicies(
  read: Read,
  table: string,
  deletes: boolean,
): Promise<string | undefined> {
  const policies = (await read(policiesOn(table))).map((row) => {
    const [role, permissive, command, rule] = Array.from(row)
    return { role, permissive, command, rule }
  })
  if (policies.length === 0) return undefined

  const shown = (deletes ? [SELECT, DELETE] : [SELECT]).map((needed) => {
    const applied = policies.filter(({ command }) => command === ALL || command === needed)
    const grants = applied.filter(({ permissive }) => permissive).map(({ rule }) => rule ?? 'false')
    const limits = applied.filter(({ permissive }) => !permissive).map(({ rule }) => rule ?? 'true')
    if (grants.every((rule) => rule === 'false') || limits.includes('false')) return 'none'
    return grants.includes('true') && limits.every((rule) => rule === 'true') ? 'all' : 'some'
  })
  const fix = `from the role ${policies[0]?.role}. Connect as the table's owner, or as your application does.`
  if (shown.includes('none')) {
    throw new HakkefuinError('store_unavailable', `Row-level security keeps every session ${fix}`)
  }
  return shown.includes('some') ? `Row-level security may keep some sessions ${fix}` : undefined
}
