// What the cache cookie holds: as much of a row as a check reads. The credentials are the cipher's
// additional data, so the one call that opens it also vouches for them.
import { openAll } from '../../core/formats/codec.ts'
import { SEALED, seal, sealedLength } from '../../core/formats/sealed.ts'
import { partsOf } from '../../core/formats/session-key.ts'
import { type SessionRecord, UNREAD } from '../../core/rules/record.ts'
import { admit, type Context, type Session } from '../../core/state/state.ts'
import type { Cookie } from '../../lib/http/cookies.ts'
import { hostOf } from '../../lib/http/origin.ts'
import { areOtherTables, tableOf } from '../../stores/shared/table.ts'
import { cookieOf, markOf, specOf, withoutCache } from './cookies.ts'

/** It goes with every request, so a larger session is left to the isolate's cache. */
const MAX_LENGTH = 1024
/** Part of the purpose, so a cookie with other fields does not open. */
const FORMAT = 1

const FIELDS = [
  'id',
  'csrf',
  'identity',
  'createdAt',
  'authenticatedAt',
  'activeAt',
  'expiresAt',
  'sessionTime',
  'remember',
  'issuedAt',
] as const

/** Its revision keeps it from being written back: a change reads the whole row first. */
const REST = {
  revision: UNREAD,
  cookieTime: 0,
  retiredCookies: [],
  retiredTokens: [],
  lock: null,
  attempts: 0,
  userAgent: null,
} satisfies Partial<SessionRecord>

/** All that the cookie is good beside. Host and path keep tenants apart that share their secrets. */
function purposeOf(context: Context): string {
  const { incoming } = context
  const { purpose, attributes } = specOf(context, 'cache')
  return [
    FORMAT,
    purpose,
    hostOf(incoming).replace(/:\d+$/, ''),
    attributes.path,
    incoming.cookies.values('auth').join(';'),
    incoming.cookies.values('pairing').join(';'),
    markOf(context),
  ].join('\n')
}

export async function remember(
  context: Context,
  { record, readAt }: Session,
  now: number,
): Promise<Cookie[]> {
  const { config, incoming } = context
  const facts = [readAt, tableOf(config.store) ?? '', ...FIELDS.map((name) => record[name])]
  const fields = [JSON.stringify(facts), record.attributes]
  const expiresAt = readAt + config.cache
  const isSole = incoming.cookies.values('auth').length === 1
  if (!isSole || expiresAt <= now || sealedLength(fields) > MAX_LENGTH) return withoutCache(context)
  const value = await seal(config.keyring, purposeOf(context), fields, true)
  return [cookieOf(context, 'cache', value, expiresAt, now)]
}

export async function recall(context: Context): Promise<Session | undefined> {
  const { config, incoming } = context
  const values = incoming.cookies.valuesOf(specOf(context, 'cache'))
  if (values.length === 0 || incoming.bearerToken) return undefined
  const [opened] = await openAll(SEALED, config.keyring, purposeOf(context), values)
  if (!opened || opened.outdated) return undefined

  const [facts = '', attributes] = opened.fields
  const [readAt, table, ...kept] = JSON.parse(facts)
  if (areOtherTables(table, tableOf(config.store))) return undefined
  const { secret, generation } = partsOf(incoming.cookies.values('auth')[0] ?? '')
  const named = Object.fromEntries(FIELDS.map((name, place) => [name, kept[place]]))
  const record = { ...REST, ...named, attributes, generation } as unknown as SessionRecord
  const key = { secret, id: record.id, generation, outdated: false }
  return admit(
    { record, readAt },
    key,
    { csrf: record.csrf, pairingCookie: 'current' },
    config.now(),
  )
}
