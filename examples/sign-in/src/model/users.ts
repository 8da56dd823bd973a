import { hashPassword } from './passwords.ts'
import type { Sql } from './sql.ts'

export interface User {
  id: string
  name: string
  isAdmin: 0 | 1
  email: string | null
  passwordHash: string | null
  subject: string | null
  /** A proof that the provider had before this time no longer counts. */
  proofsVoidAt: number
  totpSecret: string | null
}

const CODE_TRIES = 10
const CODE_TRIES_PERIOD_MS = 15 * 60_000

export class Users {
  readonly #sql: Sql

  constructor(sql: Sql) {
    this.#sql = sql
  }

  async find(column: 'id' | 'email' | 'subject', value: string): Promise<User | undefined> {
    const [user] = await this.#sql<User>(`SELECT * FROM users WHERE ${column} = ?`, value)
    return user
  }

  async get(id: string): Promise<User> {
    const user = await this.find('id', id)
    if (!user) throw new Error(`There is no user ${id}. Call revokeAll when you delete one.`)
    return user
  }

  /** The subject names the person. An e-mail address from a provider may be anyone's. */
  async fromProvider(subject: string, name: string): Promise<User> {
    const [user] = await this.#sql<User>(
      `INSERT INTO users (id, subject, name) VALUES (?, ?, ?)
       ON CONFLICT (subject) DO UPDATE SET name = excluded.name RETURNING *`,
      crypto.randomUUID(),
      subject,
      name,
    )
    return user as User
  }

  async setPassword(id: string, password: string): Promise<void> {
    const hash = await hashPassword(password)
    await this.#sql('UPDATE users SET passwordHash = ? WHERE id = ?', hash, id)
  }

  async voidProofs(id: string): Promise<void> {
    await this.#sql('UPDATE users SET proofsVoidAt = ? WHERE id = ?', Date.now(), id)
  }

  async setTotp(id: string, secret: string): Promise<void> {
    await this.#sql('UPDATE users SET totpSecret = ? WHERE id = ?', secret, id)
  }

  /** Counts a try at a code, and says whether the account had one left. */
  async spendCodeTry(id: string): Promise<boolean> {
    const [row] = await this.#sql<{ codeTries: number }>(
      `UPDATE users SET codeTries = iif(codeTriesPeriod < ?1, 1, codeTries + 1),
         codeTriesPeriod = max(codeTriesPeriod, ?1)
       WHERE id = ?2 RETURNING codeTries`,
      Math.floor(Date.now() / CODE_TRIES_PERIOD_MS),
      id,
    )
    return row !== undefined && row.codeTries <= CODE_TRIES
  }

  /** Whether this time step was unused. It is one statement, so of two requests only one wins. */
  async spendTotpStep(id: string, step: number): Promise<boolean> {
    const query = 'UPDATE users SET totpStep = ?1 WHERE id = ?2 AND totpStep < ?1 RETURNING id'
    return (await this.#sql(query, step, id)).length === 1
  }
}
