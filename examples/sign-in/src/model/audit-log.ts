import type { RequestHead } from 'hakkefuin'
import { deviceName } from './device-name.ts'
import type { Sql } from './sql.ts'

export interface Entry {
  at: number
  type: string
  detail: string | null
  device: string | null
}

/** One of the library's events, or one of ours in the same shape. */
interface Happening {
  type: string
  at?: number
  identity?: string
  reason?: string
  request?: RequestHead
}

export class AuditLog {
  readonly #sql: Sql

  constructor(sql: Sql) {
    this.#sql = sql
  }

  async record({ type, at = Date.now(), identity, reason, request }: Happening): Promise<void> {
    if (!identity) return
    // Only this is kept of the request. Its cookies, URL and body can hold secrets.
    const device = request ? deviceName(request.headers.get('user-agent')) : null
    const query = 'INSERT INTO events (userId, at, type, detail, device) VALUES (?, ?, ?, ?, ?)'
    await this.#sql(query, identity, at, type, reason ?? null, device)
  }

  recent(userId: string): Promise<Entry[]> {
    return this.#sql('SELECT * FROM events WHERE userId = ? ORDER BY id DESC LIMIT 50', userId)
  }
}
