import type { WebAuthnCredential } from '@simplewebauthn/server'
import { isoBase64URL } from '@simplewebauthn/server/helpers'
import type { Sql } from './sql.ts'

export interface Passkey extends WebAuthnCredential {
  userId: string
}

export interface PasskeyName {
  id: string
  name: string
}

export class Passkeys {
  readonly #sql: Sql

  constructor(sql: Sql) {
    this.#sql = sql
  }

  async find(id: string): Promise<Passkey | undefined> {
    type Row = Omit<Passkey, 'publicKey'> & { publicKey: string }
    const [row] = await this.#sql<Row>('SELECT * FROM passkeys WHERE id = ?', id)
    return row && { ...row, publicKey: isoBase64URL.toBuffer(row.publicKey) }
  }

  list(userId: string): Promise<PasskeyName[]> {
    return this.#sql('SELECT id, name FROM passkeys WHERE userId = ?', userId)
  }

  /** False if the id is taken. The browser chose it, so it must not replace another's key. */
  async add(userId: string, credential: WebAuthnCredential, name: string): Promise<boolean> {
    const added = await this.#sql(
      `INSERT INTO passkeys (id, userId, publicKey, counter, name) VALUES (?, ?, ?, ?, ?)
       ON CONFLICT DO NOTHING RETURNING id`,
      credential.id,
      userId,
      isoBase64URL.fromBuffer(credential.publicKey),
      credential.counter,
      name,
    )
    return added.length === 1
  }

  async noteUse(id: string, counter: number): Promise<void> {
    await this.#sql('UPDATE passkeys SET counter = max(counter, ?) WHERE id = ?', counter, id)
  }

  async remove(userId: string, id: string): Promise<boolean> {
    const query = 'DELETE FROM passkeys WHERE userId = ? AND id = ? RETURNING id'
    return (await this.#sql(query, userId, id)).length === 1
  }
}
