import type { AuthResult, SessionData, SignOutResult } from '../../core/api/results.ts'
import { isSafeMethod } from '../../lib/http/origin.ts'
import { demand, knownKeys, optional } from '../../lib/validate.ts'
import { createIdleClock } from './idle.ts'
import { abortOf, read } from './time-limit.ts'
import { createTokens } from './tokens.ts'
import { type ChooseToken, send, TOKEN_HEADER } from './transport.ts'

/**
 * Options of `createClient`.
 *
 * @example
 * createClient({ base: 'https://api.example.com/auth', lockAfter: 300, onChange: render })
 */
export interface ClientOptions {
  /** Where `authRoutes` is mounted. Only its origin ever gets the token. @defaultValue `'/auth'` */
  base?: string
  /** The one user that this page may post as. @defaultValue the last that the page was told of */
  identity?: string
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
  /**
   * `fetch`, with the CSRF token on unsafe requests to your server. It renews a stale token once,
   * and answers 403 if another user has signed in behind the page's back.
   */
  fetch(input: RequestInfo | URL, init?: RequestInit): Promise<Response>
  /** Asks the server for the state, and tells the other tabs if it changed. It is not activity. */
  status(): Promise<AuthResult>
  /** Locks the session, in every tab. */
  lock(): Promise<AuthResult>
  /** Sends `proof` as JSON to the `verify` of `authRoutes`. */
  unlock(proof: object): Promise<AuthResult>
  /** Ends this browser's session, whoever's it is, in every tab. */
  signOut(): Promise<SignOutResult>
  /** Stops `onChange`, the inactivity lock and every listener. */
  close(): void
}

/** A result, with the fields that tell one state from another. */
type State = AuthResult & { data?: SessionData; canUnlock?: boolean; reason?: string }

const ACTION_LIMIT_MS = 20_000
const RETRY_MS = 5000
const TICK_MS = 1000
const COOKIE_WAIT_MS = 1000
const INPUT_EVENTS = ['pointerdown', 'pointermove', 'keydown', 'wheel', 'input']

const ignore = (): undefined => {}
const summary = (state?: State): string => [state?.result, state?.data?.id, state?.canUnlock].join()

/** The result in an answer of `authRoutes`. Any other answer throws. */
async function resultOf<Answer = State>(response: Response): Promise<Answer> {
  const answer = await response.json().catch(ignore)
  if (answer?.result >= 0) return answer
  throw new Error(`${response.url} answered ${response.status}`, { cause: response })
}

/**
 * Connects a page to `authRoutes`. Make one per page, in the browser.
 *
 * @example
 * const client = createClient({ lockAfter: 300, onChange: (state) => render(state) })
 * await client.fetch('/notes', { method: 'POST', body })
 */
export function createClient(options: ClientOptions = {}): Client {
  knownKeys(options, 'the options of createClient', ['base', 'identity', 'lockAfter', 'onChange'])
  const { base = '/auth', identity, lockAfter = Infinity, onChange } = options
  demand(typeof lockAfter === 'number' && lockAfter >= 1, 'lockAfter', 'seconds, 1 or more')
  optional(identity, 'identity', 'string')
  optional(onChange, 'onChange', 'function')

  const routes = new URL(base, location.href).href.replace(/\/$/, '')
  const name = `hakkefuin ${routes}`
  const tabs = new BroadcastChannel(name)
  const idle = createIdleClock(name, lockAfter)
  const closing = new AbortController()
  const { signal } = closing
  const tokens = createTokens(`${routes}/token`, () => state?.data, status)
  let state: State | undefined
  /** The user whose page this is. It outlasts the session, as what the page shows does. */
  let owner: string | undefined
  let asked = 0
  let answered = 0
  let retryAt = 0
  let lockAt = 0

  /** Notes that the page knows of this state. Only then may it post as the state's user. */
  function tell(known: State): State {
    owner = known.data?.identity ?? owner
    return known
  }

  /** Binds a request to the page's user of this moment, whatever the page hears while it waits. */
  function asOwner(): ChooseToken {
    const sender =
      identity ?? (state ? owner : firstState.then((first) => first?.data?.identity ?? owner))
    return async () => tokens.of(await sender)
  }

  // Tabs only tell each other to ask. A state sent along could overtake a newer one.
  async function status(quietly?: boolean): Promise<State> {
    const turn = ++asked
    retryAt = performance.now() + RETRY_MS
    let next: State = await read(`${routes}/status`).then(resultOf)
    if (next.reason === 'replaced') {
      // Another tab may be unlocking, with the new cookie still on its way.
      await new Promise((resolve) => setTimeout(resolve, COOKIE_WAIT_MS))
      next = await read(`${routes}/status`).then(resultOf)
    }
    // A slow answer must not undo a later one.
    if (turn < answered || signal.aborted) return next
    answered = turn
    if (summary(next) !== summary(state)) {
      idle.restart()
      if (!quietly) tabs.postMessage(0)
      queueMicrotask(() => onChange?.(next))
    }
    if (onChange || !owner) tell(next)
    state = next
    return next
  }

  /** Stops waiting after a time, but never aborts: the cookies of a late answer must still arrive. */
  async function act<Answer = State>(
    path: string,
    choose: ChooseToken,
    body: object = {},
  ): Promise<Answer> {
    const request = new Request(routes + path, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(body),
      // They must also arrive if the page is left.
      keepalive: true,
    })
    const answer = send(request, tokens, choose).then(resultOf<Answer>)
    const announced = answer.then(() => {
      if (!signal.aborted) tabs.postMessage(0)
      return status(true)
    })
    const limit = abortOf(AbortSignal.timeout(ACTION_LIMIT_MS))
    await Promise.race([announced, limit]).catch(ignore)
    return Promise.race([answer, limit])
  }

  /** Does whatever is due or has failed, and says whether the lock is due. */
  function tick(): boolean {
    const due = (!state || state.result === 1) && idle.overdue()
    if (due && performance.now() >= lockAt) {
      lockAt = performance.now() + RETRY_MS
      act('/lock', tokens.any).catch(ignore)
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
  // A page load counts as input, however long the first state takes.
  idle.restart()
  const timer = setInterval(tick, TICK_MS)
  // The first answer is news to the other tabs too. That is how they hear of a plain form's work.
  const firstState = status().catch(ignore)

  return {
    async fetch(input, init) {
      const request = new Request(input, init)
      if (new URL(request.url).origin !== new URL(routes).origin) return fetch(request)
      const response = await send(request, tokens, asOwner())
      const maySignIn =
        response.status < 400 &&
        !isSafeMethod(request.method) &&
        (state?.result !== 1 || response.headers.has(TOKEN_HEADER))
      if (maySignIn) await status().then(tell, ignore)
      else if ([401, 423].includes(response.status)) await status().catch(ignore)
      return response
    },
    status: () => status().then(tell),
    lock: () => act('/lock', asOwner()),
    unlock: (proof) => act('/unlock', asOwner(), proof),
    async signOut() {
      // The first try waits for no token, as the browser's word for our origin is usually enough.
      const choose: ChooseToken = (again) => (again ? tokens.any() : undefined)
      const answer = await act<SignOutResult>('/sign-out', choose)
      if (answer.result === 1) owner = state?.data?.identity
      return answer
    },
    close() {
      closing.abort()
      clearInterval(timer)
      tabs.close()
    },
  }
}
