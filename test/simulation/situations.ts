import type { Counts } from './journal.ts'

/** What must have happened in a run, or a rule would pass for want of being tried. */
const REQUIRED = [
  'kept out: absolute-expiry',
  'kept out: idle-expiry',
  'kept out: sign-out',
  'kept out: revocation',
  'kept out: lock',
  'kept out: idle-lock',
  'kept out: guesses',
  'kept out: old-cookie',
  'kept out: stale-copy',
  'tested: stale copy ends the session',
  'tested: guess at or past the limit',
  'tested: old session cookie put back',
  'honest: let in',
  'honest: let in with a rotated cookie',
  'honest: let in long after a rotation',
  'rotation: new cookie sent',
  'rotation: new cookie lost',
  'rotation: same new cookie sent again',
  'ended: a copy was found out',
  'ended: last wrong guess',
  'ended: purge',
  'ended: revoke',
  'ended: revokeAll',
  'ended: revokeEveryone',
  'ended: signIn',
  'ended: signOut',
  'network: request delayed',
  'network: response delayed',
  'network: response lost',
  'network: response overtaken',
  'network: slow handler',
  'store: answered 503',
  'store: read fails',
  'store: write fails before commit',
  'store: write fails after commit',
  'store: write fails and commits later',
  'store: write left to waitUntil',
  'store: write loses a race',
]

export function missingSituations(counts: Counts): string[] {
  return REQUIRED.filter((situation) => !counts.has(situation))
}
