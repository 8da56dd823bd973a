import type { Mutation } from '../mutations.ts'

export const ONCE: Mutation[] = [
  {
    rule: 'single-use',
    fault: 'all who race for a value get it',
    file: 'extras/once/index.ts',
    replace: 'record?.takenBy === mark',
    by: 'record?.takenBy',
  },
  {
    rule: 'single-use',
    fault: 'a value outlasts its time',
    file: 'extras/once/record.ts',
    replace: '&& now < record.expiresAt',
    by: '',
  },
  {
    rule: 'own-browser',
    fault: 'a value is bound to no browser',
    file: 'extras/once/binding.ts',
    replace: 'if (!request) return ANYONE\n',
    by: 'return ANYONE\n',
  },
  {
    rule: 'tries',
    fault: 'verify runs though its try was not counted',
    file: 'extras/once/index.ts',
    replace: '!record?.tries.includes(mark)',
    by: '!record',
  },
  {
    rule: 'tries',
    fault: 'a wrong try takes the value',
    file: 'extras/once/index.ts',
    replace: '!== true',
    by: '=== null',
  },
  {
    rule: 'revoked-value',
    fault: 'revokeAll leaves the values of its identity',
    file: 'extras/once/index.ts',
    replace: 'identity ?? ticket.id',
    by: 'ticket.id',
  },
  {
    rule: 'hidden-rows',
    fault: "a value's row is listed among the sessions",
    file: 'extras/once/index.ts',
    replace: 'onceOwner(identity ?? ticket.id)',
    by: 'identity ?? ticket.id',
  },
  {
    rule: 'honest-take',
    fault: 'a try that is sent twice counts twice',
    file: 'extras/once/record.ts',
    replace: '&& !record.tries.includes(mark)',
    by: '',
  },
  {
    rule: 'honest-take',
    fault: 'the last try cannot take the value',
    file: 'extras/once/record.ts',
    replace: '? isLive(record, now)',
    by: '? isOnOffer(record, now)',
  },
]
