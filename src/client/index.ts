import { isSafeMethod } from '../http/origin.ts'
import type { AuthResult, SessionData, SignOutResult } from '../results.ts'
import { demand, knownKeys, optional } from '../util/validate.ts'
import { createIdleClock } from './idle.ts'
import { createTransport } from './transport.ts'

/**
 * Options of `createClient`.
 *
 * @example
 * createClient({ base: 'https://api.example.com/auth', lockAfter: 300, onChange: render })
 */
export interface ClientOptions {
  /** Where `authRoutes` is mounted. Only its origin ever gets the token. @defaultValue `'/auth'` */
  base?: string
  /** Locks after this many seconds with no input in any tab. @defaultValue never */
  lockAfter?: number
  /** Hears the first state, and each sign-in, lock, unlock and sign-out after it, from any tab. */
  onChange?: (state: AuthResult) => void
}

/**
 * What `createClient` gives. A refusal is a value. An outage rejects, and changes no state.
 *
 * @example
 * const { result } = await client.unlock({ password })
 */
export interface Client {
  /** `fetch`, with the CSRF token on unsafe requests to your server. It renews a stale token once. */
  fetch(input: RequestInfo | URL, init?: RequestInit): Promise<Response>
  /** Asks the server for the state, and tells the other tabs if it changed. It is not activity. */
  status(): Promise<AuthResult>
  /** Locks the session, in every tab. */
  lock(): Promise<AuthResult>
  /** Sends `proof` as JSON to the `verify` of `authRoutes`. */
  unlock(proof: object): Promise<AuthResult>
  /** Ends the session, in every tab. */
  signOut(): Promise<SignOutResult>
  /** Stops `onChange`, the inactivity lock and every listener. */
  close(): void
}

/** A result, with the fields that tell one state from another. */
type State = AuthResult & { data?: SessionData; canUnlock?: boolean; reason?: string }

const RETRY_MS = 5000
const TICK_MS = 1000
const COOKIE_WAIT_MS = 1000
const INPUT_EVENTS = ['pointerdown', 'pointermove', 'keydown', 'wheel', 'input']

const ignore = (): void => {}
const summary = (state?: State): string => [state?.result, state?.data?.id, state?.canUnlock].join()

/**
 * Connects a page to `authRoutes`. Make one per page, in the browser.
 *
 * @example
 * const client = createClient({ lockAfter: 300, onChange: (state) => render(state) })
 * await client.fetch('/notes', { method: 'POST', body })
 */
export function createClient(options: ClientOptions = {}): Client {
  knownKeys(options, 'the options of createClient', ['base', 'lockAfter', 'onChange'])
  const { base = '/auth', lockAfter = Infinity, onChange } = options
  demand(typeof lockAfter === 'number' && lockAfter >= 1, 'lockAfter', 'seconds, 1 or more')
  optional(onChange, 'onChange', 'function')

  const routes = new URL(base, location.href).href.replace(/\/$/, '')
  const name = `hakkefuin ${routes}`
  const tabs = new BroadcastChannel(name)
  const idle = createIdleClock(name, lockAfter)
  const closing = new AbortController()
  const { signal } = closing
  const send = createTransport(routes, () => state?.data, status)
  let state: State | undefined
  let asked = 0
  let answered = 0
  let retryAt = 0
  let lockAt = 0

  async function call<Answer = State>(path: string, body?: object): Promise<Answer> {
    const post = body && {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
      // The answer's cookies must arrive even if the page is left.
      keepalive: true,
    }
    // A browser's cache makes a request wait behind a stalled one for the same URL.
    const response = await send(new Request(routes + path, { cache: 'no-store', ...post }))
    const answer = await response.json().catch(ignore)
    if (answer?.result >= 0) return answer
    throw new Error(`${routes + path} answered ${response.status}`, { cause: response })
  }

  // Tabs only tell each other to ask. A state sent along could overtake a newer one.
  async function status(quietly?: boolean): Promise<State> {
    const turn = ++asked
    retryAt = performance.now() + RETRY_MS
    let next = await call('/status')
    if (next.reason === 'replaced') {
      // Another tab may be unlocking, with the new cookie still on its way.
      await new Promise((resolve) => setTimeout(resolve, COOKIE_WAIT_MS))
      next = await call('/status')
    }
    // A slow answer must not undo a later one.
    if (turn < answered || signal.aborted) return next
    answered = turn
    if (summary(next) !== summary(state)) {
      idle.restart()
      if (!quietly) tabs.postMessage(0)
      queueMicrotask(() => onChange?.(next))
    }
    state = next
    return next
  }

  async function act<Answer = State>(path: string, body: object = {}): Promise<Answer> {
    const answer = await call<Answer>(path, body)
    if (!signal.aborted) tabs.postMessage(0)
    await status(true).catch(ignore)
    return answer
  }

  /** Does whatever is due or has failed, and says whether the lock is due. */
  function tick(): boolean {
    const due = state?.result === 1 && idle.overdue()
    if (due && performance.now() >= lockAt) {
      lockAt = performance.now() + RETRY_MS
      act('/lock').catch(ignore)
    } else if (answered < asked && performance.now() >= retryAt) status().catch(ignore)
    return due
  }

  // Due first: the touch that wakes a laptop must not count as having been there all along.
  const onInput = (): unknown => tick() || idle.restart()
  for (const type of INPUT_EVENTS) {
    addEventListener(type, onInput, { signal, capture: true, passive: true })
  }
  addEventListener('visibilitychange', () => document.hidden || status().catch(ignore), { signal })
  tabs.onmessage = () => status(true).catch(ignore)
  const timer = setInterval(tick, TICK_MS)
  // The first answer is news to the other tabs too. That is how they hear of a plain form's work.
  status().catch(ignore)

  return {
    async fetch(input, init) {
      const request = new Request(input, init)
      if (new URL(request.url).origin !== new URL(routes).origin) return fetch(request)
      const response = await send(request)
      const maySignIn = state?.result !== 1 && !isSafeMethod(request.method)
      if (maySignIn || [401, 423].includes(response.status)) await status().catch(ignore)
      return response
    },
    status: () => status(),
    lock: () => act('/lock'),
    unlock: (proof) => act('/unlock', proof),
    signOut: () => act<SignOutResult>('/sign-out'),
    close() {
      closing.abort()
      clearInterval(timer)
      tabs.close()
    },
  }
}
