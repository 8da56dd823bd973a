/** Who is measured. Each key is an export of `contenders/<file>.ts`. */
export const CONTENDERS = {
  bare: { label: 'one bare SELECT', file: 'bare' },
  hakkefuin: { label: 'hakkefuin', file: 'hakkefuin' },
  hakkefuinCache: { label: 'hakkefuin, cache', file: 'hakkefuin' },
  hakkefuinCookieCache: { label: 'hakkefuin, cookie cache', file: 'hakkefuin' },
  lucia: { label: 'Lucia', file: 'lucia' },
  honoSession: { label: '@hono/session', file: 'hono-session' },
  ironSession: { label: 'iron-session', file: 'iron-session' },
  betterAuth: { label: 'better-auth', file: 'better-auth' },
  betterAuthJoins: { label: 'better-auth, joins', file: 'better-auth' },
  betterAuthCache: { label: 'better-auth, cookie cache', file: 'better-auth' },
} as const

export const RUNTIMES = { node: 'Node', deno: 'Deno', bun: 'Bun', workerd: 'workerd' } as const

export const DELAY_MS = 20

export const CONNECTIONS = 64

export const STORES = {
  embedded: 'embedded libSQL',
  sqlite: 'built-in SQLite',
  sqld: 'sqld over HTTP',
  delayed: `sqld with ${DELAY_MS} ms of delay`,
} as const

export const SCENARIOS = {
  returning: 'returning visitor',
  first: 'first sight',
  forged: 'forged cookie',
  none: 'no cookie',
  signin: 'sign-in',
  miss: 'cache run out',
  browsing: 'browsing',
} as const

/** Those in which each request brings cookies that the measured process has never seen. */
export const STRANGE: readonly Scenario[] = ['first', 'miss', 'browsing']

/** Who is measured in the scenarios `miss` and `browsing`. */
export const BROWSERS: readonly Name[] = [
  'hakkefuin',
  'hakkefuinCookieCache',
  'lucia',
  'betterAuthCache',
]

/** A page every 5 s, under a cache of 30 s: one request in six finds that it has run out. */
export const PAGES_PER_CACHE = 6

export function runsIn(scenario: Scenario, name: Name): boolean {
  return (scenario !== 'miss' && scenario !== 'browsing') || BROWSERS.includes(name)
}

export const PARTS = ['requests', 'http', 'cold', 'rows', 'heap', 'bounds', 'size'] as const

export type Name = keyof typeof CONTENDERS
export type Runtime = keyof typeof RUNTIMES
export type StoreName = keyof typeof STORES
export type Scenario = keyof typeof SCENARIOS
export type Part = (typeof PARTS)[number]

/** The median time of a request, and the mean number of statements that it sent. */
export interface Figure {
  micros: number
  queries: number
}

/** A figure, or the reason why there is none. */
export type Outcome = Figure | { failure: string }
export type Outcomes<Key extends string = Name> = Partial<Record<Key, Outcome>>
export type ByScenario = Partial<Record<Scenario, Outcomes>>

/** The most that the heap stood above its start, in bytes. */
export interface HeapGrowth {
  valid: number
  forged: number
}

/** Requests a second, or the reason why there is no figure. */
export type Rates = Partial<Record<Name, number | { failure: string }>>

/** The cost of one kind of work in milliseconds, at a size and at ten times that size. */
export interface Bound {
  what: string
  size: string
  usual: number
  tenfold: number
  /** How the job itself grows with the size. */
  needs: 'constant' | 'linear'
  /** The same work without the library's part in it, where the bound is a multiple of that. */
  floor?: { usual: number; tenfold: number; most: number }
}

/** Gzipped bytes: ours by the name of the store, and those of peers with their libSQL adapters. */
export interface Sizes {
  ours: Record<string, number>
  peers: Partial<Record<Name, number>>
  /** The whole `Set-Cookie` header of the cookie cache, for a session with a few attributes. */
  cacheCookie: number
}

/** Everything that one run measured. */
export interface Results {
  requests: { runtime: Runtime; store: StoreName; scenarios: ByScenario }[]
  cold: { runtime: Runtime; outcomes: Outcomes }[]
  rows?: { counts: Record<'few' | 'many', number>; outcomes: Outcomes<'few' | 'many'> }
  heap?: { cookies: number; plain: HeapGrowth; cached: HeapGrowth }
  http?: Rates
  bounds?: Bound[]
  sizes?: Sizes
}

export const keysOf = <Key extends string>(table: Partial<Record<Key, unknown>>): Key[] =>
  Object.keys(table) as Key[]

/** NaN where there is no figure, which then carries through any ratio. */
export const microsOf = (outcome: Outcome | undefined): number =>
  outcome && 'micros' in outcome ? outcome.micros : Number.NaN

export const rateOf = (rate: Rates[Name]): number => (typeof rate === 'number' ? rate : Number.NaN)

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b)
  const middle = (sorted.length - 1) / 2
  return ((sorted[Math.floor(middle)] as number) + (sorted[Math.ceil(middle)] as number)) / 2
}

/** The order of a round. Each goes first in turn, and every other lap runs backwards. */
export function orderOf<Item>(items: readonly Item[], round: number): Item[] {
  const start = round % items.length
  const rotated = [...items.slice(start), ...items.slice(0, start)]
  return Math.floor(round / items.length) % 2 ? rotated.reverse() : rotated
}
