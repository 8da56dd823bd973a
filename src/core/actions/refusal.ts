import type { CsrfFailed, SignedOut } from '../api/results.ts'
import { emit } from '../config/events.ts'
import type { Context, State } from '../state/state.ts'

/** Tells `onEvent`, unless the request has no authentic credentials: anyone can send those. */
export async function tellRefusal(
  { config, incoming }: Context,
  { lookup }: State,
  { reason }: SignedOut | CsrfFailed,
): Promise<void> {
  const [key] = await incoming.keys(Boolean(incoming.bearerToken))
  if (!key) return
  const record =
    lookup.kind === 'session' ? lookup.record : lookup.kind === 'none' && lookup.found[0]
  const about = record ? { id: record.id, identity: record.identity } : { id: key.id }
  await emit(config, { type: 'refused', reason, ...about }, incoming)
}
