import type { SessionRecord } from './record.ts'
import { newestSeen } from './rotation.ts'

export interface Contender {
  id: string
  inUse: boolean
}

/** Whether its cookie has ever come back. The first release tells that only by activity. */
export function isInUse(record: SessionRecord): boolean {
  return newestSeen(record) >= 0 || record.activeAt > record.createdAt
}

/**
 * The sessions that must end, of live ones given newest first. The newest always stays, and as
 * parallel sign-ins all see one order of insertion, they agree on which that is.
 */
export function overCap([, ...others]: readonly Contender[], maxSessions: number): string[] {
  const ranked = others.sort((a, b) => Number(b.inUse) - Number(a.inUse))
  return ranked.slice(maxSessions - 1).map(({ id }) => id)
}
