import { hashPassword } from '../src/model/passwords.ts'
import type { Sql } from '../src/model/sql.ts'

export const PASSWORD = 'demo-password'

/** The provider's own users, by subject. */
export const AT_PROVIDER = new Map([
  ['carol', 'Carol'],
  ['dave', 'Dave'],
])

export async function addDemoUsers(sql: Sql): Promise<void> {
  const query = 'INSERT INTO users (id, name, email, passwordHash, isAdmin) VALUES (?, ?, ?, ?, ?)'
  await sql(query, 'ann', 'Ann', 'ann@example.com', await hashPassword(PASSWORD), 1)
  await sql(query, 'bob', 'Bob', 'bob@example.com', await hashPassword(PASSWORD), 0)
}
