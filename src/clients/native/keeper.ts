import type { News } from './news.ts'
import { parseToken, sameSession, type Token } from './token.ts'

/**
 * Where a native client keeps its token, such as the system's keychain. The key is the client's
 * `key`, or else its origin. Each method may return a promise.
 *
 * @example
 * const storage: TokenStorage = new Map<string, string>()
 */
export interface TokenStorage {
  get(key: string): string | null | undefined | Promise<string | null | undefined>
  set(key: string, token: string): unknown
  delete(key: string): unknown
}

/** How things stood when the application made a call. */
export interface Call {
  /** Higher is later. */
  turn: number
  stored: Token | undefined
}

/** The stored token of one origin. It keeps no copy, so that it sees what other processes write. */
export class Keeper {
  readonly #storage: TokenStorage
  readonly #key: string
  #queue: Promise<unknown> = Promise.resolve()
  #turns = 0
  /** The latest sign-in or sign-out that counted: the turn of its call, and the token it gave. */
  #decided: { turn: number; token?: Token } = { turn: 0 }

  constructor(storage: TokenStorage, key: string) {
    this.#storage = storage
    this.#key = key
  }

  begin(): Promise<Call> {
    const turn = ++this.#turns
    return this.#withStored((stored) => ({ turn, stored }))
  }

  /** `token`, or the stored one if that is a newer one of its session. */
  newest(token: Token): Promise<Token> {
    return this.#withStored((stored) =>
      stored && sameSession(stored, token) && stored.generation > token.generation ? stored : token,
    )
  }

  /** Takes in the answer to a request of `call` that showed `sent`, unless it is out of date. */
  learn({ kind, token }: News, call: Call, sent: Token | undefined): Promise<void> {
    return this.#withStored(async (stored) => {
      if (token && stored && sameSession(token, stored)) {
        // A server that changes its secret signs the same generation again.
        const signedAgain = token.generation === stored.generation && stored.text === sent?.text
        if (token.generation > stored.generation || signedAgain) await this.#write(token)
      } else if ((kind === 'signed-in' || kind === 'signed-out') && this.#isLatest(call, stored)) {
        await this.#write(token)
        this.#decided = { turn: call.turn, token }
      } else if (!token && sameSession(sent, stored)) await this.#write(undefined)
    })
  }

  /** Whether no later call has signed in or out, and no other process has signed in meanwhile. */
  #isLatest(call: Call, stored: Token | undefined): boolean {
    const { turn, token } = this.#decided
    return (
      call.turn >= turn &&
      (!stored || sameSession(stored, call.stored) || sameSession(stored, token))
    )
  }

  #write(token: Token | undefined): unknown {
    return token ? this.#storage.set(this.#key, token.text) : this.#storage.delete(this.#key)
  }

  /** One at a time, so that a slow write cannot land after a later one, or be missed by a read. */
  #withStored<T>(use: (stored: Token | undefined) => T | Promise<T>): Promise<T> {
    const done = this.#queue.then(async () => use(parseToken(await this.#storage.get(this.#key))))
    this.#queue = done.catch(() => {})
    return done
  }
}

const keepers = new WeakMap<TokenStorage, Map<string, Keeper>>()

/** Clients with the same storage and key get the same keeper, and so one order of calls. */
export function keeperOf(storage: TokenStorage, key: string): Keeper {
  const byKey = keepers.get(storage) ?? new Map<string, Keeper>()
  const keeper = byKey.get(key) ?? new Keeper(storage, key)
  keepers.set(storage, byKey.set(key, keeper))
  return keeper
}
