import type { Attributes, NewAttributes } from './register.ts'
import type { SessionData } from './results.ts'

/** Who is signed in: a string of 1 to 255 UTF-8 bytes, or a safe integer, taken as its digits. */
export type Identity = string | number

/** A session as a list of devices shows it. */
export interface SessionInfo extends SessionData {
  /** As sent at sign-in. It is the visitor's own text: escape it. */
  userAgent: string | null
  /** Can lag by a tenth of the shorter of `sessionTime` and `lock.after`. */
  lastActiveAt: number
  locked: boolean
}

export type Change = (
  attributes: Attributes,
) => Partial<NewAttributes> | Promise<Partial<NewAttributes>>

/**
 * Sessions, with no request needed. If the store fails, each method throws `store_unavailable`.
 *
 * @example
 * await auth.sessions.revokeAll(userId, { except: check.data.id })
 */
export interface Sessions {
  /** A live session, locked or not, or `null`. It never uses the cache, and is not activity. */
  get(id: string): Promise<SessionInfo | null>
  /** An identity's live sessions, oldest first. Of more than 1,000, it gives the newest. */
  list(identity: Identity): Promise<SessionInfo[]>
  /**
   * Changes the attributes of all an identity's live sessions, or of the one with `id`, and gives
   * how many changed. `change` runs again if another write got there first.
   *
   * @example
   * await auth.sessions.update(userId, (attributes) => ({ ...attributes, role: 'member' }))
   */
  update(identity: Identity, change: Change, options?: { id?: string }): Promise<number>
  /** Ends one session if it is this identity's, and gives 1 or 0. */
  revoke(identity: Identity, id: string): Promise<number>
  /** Ends an identity's sessions, and gives how many. Its single-use values end too. */
  revokeAll(identity: Identity, options?: { except?: string }): Promise<number>
  /** Ends every session, and gives how many. */
  revokeEveryone(): Promise<number>
  /** Deletes expired rows, and gives how many. They let no one in, but they take space. */
  purge(): Promise<number>
}
