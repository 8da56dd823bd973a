// What ties a token to one browser: a cookie with a random key. Tabs that open at once each make one
// under a name of its own, and none is ever rewritten, so the order of responses cannot matter.
// Later starts share a cookie that outlasts them, which keeps the cookies few.

import { derivedCookie } from '../../core/config/cookie-specs.ts'
import type { Internals } from '../../core/internals.ts'
import type { Context, State, Step } from '../../core/state/state.ts'
import { needsResponse } from '../../core/state/warnings.ts'
import { randomToken } from '../../lib/crypto/primitives.ts'
import { MAX_DURATION, SECOND } from '../../lib/duration.ts'
import { type Cookie, type CookieSpec, makeCookie } from '../../lib/http/cookies.ts'
import { misuse } from '../shared/host.ts'

export interface Binding {
  /** Six characters, which a token starts with. */
  readonly name: string
  /** What only the rightful taker can show. */
  readonly key: string
}

interface BrowserBinding extends Binding {
  readonly expiresAt: number
}

const ANYONE: Binding = { name: 'anyone', key: '' }
const CROSS_SITE =
  "Another site's POST can set no cookie, so nobody can take what once(visitor) issued to it. Answer the POST with a 303 to a GET, and issue there."
const BEARER = 'bearer'
/** About 3.5 KB. Only that many tabs at once, with no cookie between them, can reach it. */
const MAX_COOKIES = 64
/** 22 random characters, and the cookie's end in seconds. */
const KEY = /^[\w-]{22}([\da-z]{1,9})$/

/** The binding for a value that lasts `time`. */
export async function bind({ request }: Internals, now: number, time: number): Promise<Binding> {
  if (!request) return ANYONE
  return request.keeper.run(async (context, state): Promise<Step<Binding>> => {
    const { incoming, config } = context
    if (!incoming.cookies.hasAny() && (await incoming.isForeign())) {
      config.warn('once', misuse(CROSS_SITE))
    }
    if (!incoming.bearerToken) return bindBrowser(context, state, now, time)
    // What a forged token is given, nobody can take.
    const [binding = { name: BEARER, key: randomToken() }] = await bearerBindings(context)
    return [{ ...state, extra: [] }, binding]
  })
}

/** What this caller can show under that name. */
export async function bindingsNamed({ request }: Internals, name: string): Promise<Binding[]> {
  if (!request) return name === ANYONE.name ? [ANYONE] : []
  return request.keeper.run(async (context, state) => {
    const held = context.incoming.bearerToken
      ? await bearerBindings(context)
      : browserBindings(context, state)
    const named = [ANYONE, ...held].filter((binding) => binding.name === name)
    return [{ ...state, extra: state.extra ?? [] }, named.slice(0, 8)]
  })
}

/** A native app keeps no cookies, so its session stands in for the browser. */
async function bearerBindings({ incoming }: Context): Promise<Binding[]> {
  return (await incoming.keys(true)).map(({ id }) => ({ name: BEARER, key: id }))
}

function bindBrowser(context: Context, state: State, now: number, time: number): Step<Binding> {
  needsResponse(context, state, 'once(visitor).issue')
  const held = browserBindings(context, state)
  const surplus = held.filter(({ expiresAt }, place) => expiresAt <= now || place >= MAX_COOKIES)
  const cookies = surplus.map(({ name }) => cookieOf(context, { name, key: '', expiresAt: 0 }, now))

  let [binding] = held
  if (!binding || binding.expiresAt < now + time) {
    const seconds = Math.ceil((now + Math.min(2 * time, MAX_DURATION)) / SECOND)
    const random = randomToken()
    const key = random.slice(0, 22) + seconds.toString(36)
    binding = { name: random.slice(-6), key, expiresAt: seconds * SECOND }
    cookies.push(cookieOf(context, binding, now))
  }
  const earlier = (state.extra ?? []).filter(
    ({ name }) => !cookies.some((own) => own.name === name),
  )
  return [{ ...state, extra: [...earlier, ...cookies] }, binding]
}

/** Those that came and those that this response sets, the longest lasting first. */
function browserBindings(context: Context, { extra = [] }: State): BrowserBinding[] {
  const { incoming } = context
  const stem = specOf(context, '').name
  const pairs = (incoming.headers.get('cookie') ?? '').split(';')
  const names = pairs.map((pair) => pair.split('=', 1)[0] ?? '')
  const own = new Set(names.filter((name) => name.slice(0, -6).endsWith(stem)).map(suffixOf))
  const came = [...own].flatMap((name) =>
    incoming.cookies.valuesOf(specOf(context, name)).map((key) => ({ name, key })),
  )
  return [...came, ...extra.map(({ name, value }) => ({ name: suffixOf(name), key: value }))]
    .flatMap(({ name, key }) => {
      const seconds = /^[\w-]{6}$/.test(name) && KEY.exec(key)?.[1]
      return seconds ? { name, key, expiresAt: Number.parseInt(seconds, 36) * SECOND } : []
    })
    .sort((a, b) => b.expiresAt - a.expiresAt)
}

function suffixOf(cookieName: string): string {
  return cookieName.slice(-6)
}

/** Never `Strict`, as the way back from a provider is a link. On every path, so that starts share it. */
function specOf({ config }: Context, name: string): CookieSpec {
  const spec = derivedCookie(config.cookies.pairing, 'once', `_once_${name}`)
  const sameSite = spec.attributes.sameSite === 'none' ? 'none' : 'lax'
  return { ...spec, attributes: { ...spec.attributes, sameSite, path: '/', httpOnly: true } }
}

function cookieOf(context: Context, { name, key, expiresAt }: BrowserBinding, now: number): Cookie {
  const secure = context.incoming.cookies.isSecure('pairing')
  return makeCookie(specOf(context, name), secure, key, expiresAt, now)
}
