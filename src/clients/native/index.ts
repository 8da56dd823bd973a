import { parseUrl } from '../../lib/http/origin.ts'
import { demand, knownKeys, optional } from '../../lib/validate.ts'
import { refuseHiddenToken } from './hidden-token.ts'
import { keeperOf, type TokenStorage } from './keeper.ts'
import { newsIn } from './news.ts'
import { isRedirect, redirected, wasFollowed } from './redirect.ts'
import { makeRequest } from './request.ts'
import { parseToken } from './token.ts'

export type { TokenStorage }

/**
 * Options of `createNativeClient`.
 *
 * @example
 * createNativeClient({ origin: 'https://api.example.com', storage: keychain })
 */
export interface NativeClientOptions {
  /** Your server, with no path. No other origin gets the token, or can change it. */
  origin: string
  /** Keeps the token between runs of the application. */
  storage: TokenStorage
  /** The name under which the token is stored. One for each server. @defaultValue the origin */
  key?: string
  /** Sends a request. It must obey `redirect: 'manual'`. @defaultValue the global `fetch` */
  fetch?: (request: Request) => Response | Promise<Response>
}

/**
 * What `createNativeClient` gives.
 *
 * @example
 * const response = await client.fetch('/notes')
 */
export interface NativeClient {
  /** `fetch`, relative to `origin` and with the token. It resolves once a new token is stored. */
  fetch(input: Request | string | URL, init?: RequestInit): Promise<Response>
}

const MAX_REDIRECTS = 20

function toOrigin(text: string): string {
  const url = parseUrl(text)
  demand(
    url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`,
    'origin',
    'a URL with no path, such as https://api.example.com',
  )
  return url.origin
}

/**
 * Carries a bearer session for a mobile app, a desktop app or a command-line tool.
 *
 * @example
 * const client = createNativeClient({ origin: 'https://api.example.com', storage })
 * await client.fetch('/login', { method: 'POST', body })
 */
export function createNativeClient(options: NativeClientOptions): NativeClient {
  knownKeys(options, 'the options of createNativeClient', ['origin', 'storage', 'key', 'fetch'])
  const { storage, fetch: send = (request) => fetch(request) } = options
  const origin = toOrigin(options.origin)
  demand(
    [storage?.get, storage?.set, storage?.delete].every((method) => typeof method === 'function'),
    'storage',
    'an object with get, set and delete',
  )
  const { key = origin } = options
  demand(typeof key === 'string' && key, 'key', 'a string that is not empty')
  optional(send, 'fetch', 'function')

  const keeper = keeperOf(storage, key)
  const isOurs = (url: string): boolean => url.startsWith(`${origin}/`)

  return {
    async fetch(input, init) {
      const isUrl = typeof input === 'string' || input instanceof URL
      let request = makeRequest(isUrl ? new URL(String(input), origin).href : input, init)
      if (!isOurs(request.url)) return send(request)

      const call = await keeper.begin()
      const own = request.headers.get('authorization')
      let token = own === null ? call.stored : parseToken(own.replace(/^bearer +/i, ''))

      // Redirects are followed here. A platform would lose the new token that one brings, and
      // might take the old one along to another origin.
      for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
        const hop = makeRequest(request.clone(), { redirect: 'manual', signal: request.signal })
        if (own === null && token) hop.headers.set('authorization', `Bearer ${token.text}`)
        const response = await send(hop)

        const news = isOurs(response.url || hop.url) && (await newsIn(response, token))
        if (news) {
          // A sign-out under the caller's own header ends that session, and no other.
          const endsOwn = own !== null && news.kind === 'signed-out'
          await keeper.learn(endsOwn ? { kind: 'ended' } : news, call, token)
          if (own === null) token = news.token
        } else if (!token) await refuseHiddenToken(hop, response)

        const leadsOn = isRedirect(response) && request.redirect !== 'manual'
        if (leadsOn) response.body?.cancel().catch(() => {})
        if (request.redirect === 'error' && (leadsOn || wasFollowed(hop, response))) {
          throw new TypeError('The server sent a redirect.')
        }
        if (!leadsOn) return response
        request = await redirected(request, response)
        if (!isOurs(request.url)) return send(request)
        // The app may have been frozen for that hop, and an old token looks like a stolen copy.
        if (own === null && token) token = await keeper.newest(token)
      }
      throw new TypeError(`The server sent more than ${MAX_REDIRECTS} redirects.`)
    },
  }
}
