import { isLive, type SessionRecord } from '../session/record.ts'
import { isHeir, isRotationDue, prepareHandover } from '../session/rotation.ts'
import { type Held, inherits, type Visit } from './visit.ts'

export function wantsAuthCookie({ held, config }: Visit, now: number): boolean {
  if (!held?.checked) return false
  const { record, ticket } = held
  const due =
    ticket.outdated ||
    ticket.generation !== record.generation ||
    (!record.lock && isRotationDue(record, config.rotation, now))
  return due && inherits(held, record)
}

/**
 * Automatic rotation. It happens as the response leaves and against the row as it is then, so a
 * slow handler cannot put back a cookie that was replaced or signed out while it ran.
 */
export async function renewAuthCookie(visit: Visit): Promise<void> {
  const { config } = visit
  const now = config.now()
  if (!wantsAuthCookie(visit, now)) return
  const held = visit.held as Held
  await visit.upkeep
  const { generation, outdated } = held.ticket
  const entitled = (record: SessionRecord): boolean =>
    !held.ended && isLive(record, now) && isHeir(record, generation, now)
  const decide = (record: SessionRecord): SessionRecord =>
    entitled(record) ? prepareHandover(record, generation, config.rotation, now) : record

  // A write proves that the row is as we know it. With nothing to write, only a read can.
  if (decide(held.record) === held.record) await visit.reread(held)
  await visit.change(held, now, decide)
  const differs = outdated || held.record.generation !== generation
  if (differs && entitled(held.record)) visit.handOver(held)
}
