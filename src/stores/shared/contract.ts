/** A session as a store holds it. A store compares and returns every string byte for byte. */
export interface SessionRow {
  /** 32 hex digits, unique. */
  id: string
  /** 1 to 255 bytes of UTF-8. */
  identity: string
  /** Starts at 0, and each `replace` adds 1. */
  revision: number
  /** Epoch milliseconds. From then on the row may be purged, or in time vanish by itself. */
  expiresAt: number
  /** Versioned JSON of up to 16 KiB, which a store does not look into. */
  state: string
}

/**
 * Where sessions are kept. Reads must see every write that has finished, and a failure must
 * reject: it never reads as "no rows". Test one with `storeContract` from `hakkefuin/testing`.
 */
export interface Store {
  /** The rows with these ids, expired or not, in any order. */
  find(ids: readonly string[]): Promise<SessionRow[]>
  /** An identity's rows, expired or not, in the order they were inserted. */
  list(identity: string): Promise<SessionRow[]>
  /**
   * A page of at most `limit` of an identity's rows with `expiresAt > now`, the last inserted first.
   * A page comes with a `cursor` if more may follow, and can then be short. The cursor stays valid
   * when rows are replaced or deleted. A store without this method is read through `list`.
   */
  listLive?(
    identity: string,
    now: number,
    limit: number,
    cursor?: string,
  ): Promise<{ rows: SessionRow[]; cursor?: string }>
  /** Adds a row. Rejects if the id is taken. */
  insert(row: SessionRow): Promise<void>
  /**
   * Atomically writes `revision`, `expiresAt` and `state` if the stored revision is
   * `row.revision - 1`, and tells whether it did. It never inserts.
   */
  replace(row: SessionRow): Promise<boolean>
  /** Deletes these rows (given `identity`, only those that are its own) and counts them. */
  remove(ids: readonly string[], identity?: string): Promise<number>
  /** Deletes an identity's rows, but for the id `except`, and counts them. */
  removeAll(identity: string, except?: string): Promise<number>
  /**
   * Deletes up to `limit` rows with `expiresAt <= now` and counts them. A count below `limit`
   * means that none is left.
   */
  removeExpired(now: number, limit: number): Promise<number>
  /** Deletes up to `limit` of an identity's rows with `expiresAt <= now`, and counts them. */
  removeExpiredOf?(identity: string, now: number, limit: number): Promise<number>
  /** Creates whatever `schema` describes that is missing. Safe from many places at once. */
  migrate(): Promise<void>
  /** The SQL that `migrate` runs. */
  schema(): string
}

/** Options of every SQL store. */
export interface StoreOptions {
  /** @defaultValue `'mhf_sessions'` */
  table?: string
  /** Other names for the columns `id`, `identity`, `revision`, `expires_at`, `state` and `seq`. */
  columns?: Partial<Record<keyof SessionRow | 'seq', string>>
  /** With `false`, a missing table is an error instead of being created. @defaultValue `true` */
  autoMigrate?: boolean
}
