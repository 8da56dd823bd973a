import type { AuthEvent } from '../api/events.ts'
import type { Config } from './config.ts'

export type EventFacts = Omit<AuthEvent, 'at' | 'request'>

/** Tells `onEvent`, and never throws. */
export async function emit(
  { onEvent, now, report }: Pick<Config, 'onEvent' | 'now' | 'report'>,
  facts: EventFacts,
  source?: { readonly request: Request },
): Promise<void> {
  if (!onEvent) return
  try {
    const event = { ...facts, at: now() }
    await onEvent(
      source ? Object.defineProperty(event, 'request', { value: source.request }) : event,
    )
  } catch (error) {
    report(error)
  }
}
