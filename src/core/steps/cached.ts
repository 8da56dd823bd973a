import { recall } from '../repository/cache.ts'
import { isLiveAndUnlocked } from '../rules/lock.ts'

import { admit, type Context, type Session } from '../state/state.ts'
import { pair } from './pair.ts'

/** A cache only ever says a plain yes. Everything else is for the database to judge. */
export async function fromCache(context: Context): Promise<Session | undefined> {
  const carried = await context.carrier?.recall(context)
  return plainYes(context, carried) ?? plainYes(context, await fromIsolate(context))
}

function plainYes({ config }: Context, session: Session | undefined): Session | undefined {
  if (!session) return undefined
  const { record, key, readAt, admittedAt: now } = session
  const isFresh = now >= readAt && now < readAt + config.cache
  const isOpen = isLiveAndUnlocked(record, config.lock, now)
  return isFresh && isOpen && record.generation === key.generation ? session : undefined
}

async function fromIsolate(context: Context): Promise<Session | undefined> {
  const { config, incoming, carrier } = context
  const [key, other] = await incoming.keys(Boolean(incoming.bearerToken))
  const reading = key && !other && recall(config.store, key.id, carrier?.mark(context))
  if (!reading) return undefined
  const now = config.now()
  const pairing = await pair(context, reading.record, now)
  return pairing && admit(reading, key, pairing, now)
}
