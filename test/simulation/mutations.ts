import type { Rule } from './journal.ts'

/** One fault, put into one file of `src/` by replacing text that occurs there exactly once. */
export interface Mutation {
  rule: Rule
  fault: string
  file: string
  replace: string
  by: string
}

export const MUTATIONS: Mutation[] = [
  {
    rule: 'absolute-expiry',
    fault: 'the absolute lifetime is ignored',
    file: 'session/record.ts',
    replace: 'Math.min(record.expiresAt, record.activeAt + record.sessionTime)',
    by: 'record.activeAt + record.sessionTime',
  },
  {
    rule: 'idle-expiry',
    fault: 'the idle lifetime is ignored',
    file: 'session/record.ts',
    replace: 'Math.min(record.expiresAt, record.activeAt + record.sessionTime)',
    by: 'record.expiresAt',
  },
  {
    rule: 'idle-expiry',
    fault: 'a passive poll counts as activity',
    file: 'visitor.ts',
    replace: '!options.passive',
    by: 'true',
  },
  {
    rule: 'sign-out',
    fault: 'signOut clears the cookies and keeps the row',
    file: 'visit/sign-in.ts',
    replace: 'visit.records.remove(found.map(({ id }) => id))',
    by: '1',
  },
  {
    rule: 'sign-out',
    fault: 'signIn keeps the session that it replaces',
    file: 'visit/sign-in.ts',
    replace: 'await records.remove(ending)',
    by: '{}',
  },
  {
    rule: 'revocation',
    fault: 'a revocation that fails reports success',
    file: 'sessions.ts',
    replace: 'isId(except) ? except : undefined)',
    by: 'isId(except) ? except : undefined).catch(() => 0)',
  },
  {
    rule: 'revocation',
    fault: 'revokeEveryone ends only expired sessions',
    file: 'sessions.ts',
    replace: 'Number.MAX_SAFE_INTEGER',
    by: 'clock()',
  },
  {
    rule: 'lock',
    fault: 'a lock lifts itself after lockTime',
    file: 'session/lock.ts',
    replace: 'if (record.lock) return',
    by: 'if (record.lock && (now < record.lock.until || !record.lock.cookieId)) return',
  },
  {
    rule: 'lock',
    fault: 'unlock needs no lock cookie',
    file: 'visit/lock.ts',
    replace: "return signedOut('lock_cookie_missing')",
    by: '{}',
  },
  {
    rule: 'idle-lock',
    fault: 'the idle lock comes a minute late',
    file: 'session/lock.ts',
    replace: 'now >= idleAt',
    by: 'now >= idleAt + 60_000',
  },
  {
    rule: 'guesses',
    fault: 'parallel guesses share one try',
    file: 'visit/lock.ts',
    replace: 'const spent = reserveAttempt(record, policy)',
    by: 'const spent = reserveAttempt({ ...record, attempts: held.record.attempts }, policy)',
  },
  {
    rule: 'guesses',
    fault: 'the last wrong guess keeps the session',
    file: 'visit/lock.ts',
    replace: 'await visit.records.remove([held.record.id])',
    by: '',
  },
  {
    rule: 'old-cookie',
    fault: 'the cookie from before a proof works on',
    file: 'session/rotation.ts',
    replace: "proof: 'void'",
    by: "proof: 'superseded'",
  },
  {
    rule: 'old-cookie',
    fault: 'the cookie from before authUpdate is handed the new one',
    file: 'session/rotation.ts',
    replace: "update: 'superseded'",
    by: "update: 'behind'",
  },
  {
    rule: 'stale-copy',
    fault: 'using the new cookie does not start the grace of the old',
    file: 'session/rotation.ts',
    replace: 'until: old.until ?? until }))',
    by: 'until: old.until }))',
  },
  {
    rule: 'stale-copy',
    fault: 'a stale copy is refused, and the session goes on',
    file: 'session/rotation.ts',
    replace: "IN_GRACE[retired.by] : 'reused'",
    by: "IN_GRACE[retired.by] : 'void'",
  },
  {
    rule: 'honest',
    fault: 'grace starts when the new cookie is sent, not when it is used',
    file: 'session/rotation.ts',
    replace: "until: null, by: 'timer'",
    by: "until: now + policy.grace, by: 'timer'",
  },
  {
    rule: 'honest',
    fault: 'grace is half as long',
    file: 'session/rotation.ts',
    replace: 'old.until ?? until }))',
    by: 'old.until ?? until - policy.grace / 2 }))',
  },
  {
    rule: 'honest',
    fault: 'the next rotation can overtake a slow response',
    file: 'session/rotation.ts',
    replace: '{ ...record, issuedAt: now } : record',
    by: 'record : record',
  },
  {
    rule: 'honest',
    fault: 'a slow handler puts an old auth cookie back',
    file: 'visit/renew-auth-cookie.ts',
    replace: 'await visit.reread(held)',
    by: '{}',
  },
  {
    rule: 'honest',
    fault: 'a slow handler puts an old session cookie back',
    file: 'visit/renew-session-cookie.ts',
    replace: 'SLOW_HANDLER_MS = 1000',
    by: 'SLOW_HANDLER_MS = Infinity',
  },
  {
    rule: 'honest',
    fault: 'an outage reads as no session',
    file: 'records/records.ts',
    replace: 'this.#store.find(ids)',
    by: 'this.#store.find(ids).catch(() => [])',
  },
]
