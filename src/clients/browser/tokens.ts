import type { SessionData } from '../../core/api/results.ts'
import { read } from './time-limit.ts'

/** A token, `undefined` to go without one, or `false` if the request must not be made. */
export type TokenChoice = string | undefined | false

/** Keeps the page's CSRF token. If none can be had, requests go without, and the server answers. */
export interface Tokens {
  /** The token, unless someone other than `identity` is signed in. */
  of(identity: string | undefined): Promise<TokenChoice>
  /** The token of whoever is signed in. It does not wait to learn who that is. */
  any(): Promise<TokenChoice>
  /** Forgets the token, unless it is `current`. */
  forget(current?: string): void
}

interface Token {
  value: string
  session: SessionData | undefined
}

/**
 * The server refuses a token that is not its session's. So a request that takes only its sender's
 * token cannot pass as someone else, whoever signs in while it is on its way.
 */
export function createTokens(
  url: string,
  knownSession: () => SessionData | undefined,
  askServer: () => Promise<{ data?: SessionData }>,
): Tokens {
  let token: Token | undefined
  // One fetch for parallel requests.
  let renewing: Promise<Token | undefined> | undefined

  const fetchValue = (): Promise<string | undefined> =>
    read(url)
      .then(async (response) => (await response.json()).token)
      .catch(() => {})

  async function renew(): Promise<Token | undefined> {
    const value = await fetchValue()
    // In this order: if the user changes between the two, the token is dead, not mislabelled.
    const state = value && (await askServer().catch(() => {}))
    token = state ? { value, session: state.data } : undefined
    renewing = undefined
    return token
  }

  return {
    async of(identity) {
      if (!token || token.session?.id !== knownSession()?.id) renewing ??= renew()
      const shown = await (renewing ?? token)
      const user = (shown?.session ?? knownSession())?.identity
      return (!identity || !user || user === identity) && shown?.value
    },
    any: async () => token?.value ?? fetchValue(),
    forget(current) {
      if (current !== token?.value) token = undefined
    },
  }
}
