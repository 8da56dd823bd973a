import type { Mutation } from '../mutations.ts'

export const CACHES: Mutation[] = [
  {
    rule: 'cache-time',
    fault: 'a reading lasts twice as long',
    file: 'core/steps/cached.ts',
    replace: 'readAt + config.cache',
    by: 'readAt + 2 * config.cache',
  },
  {
    rule: 'cache-time',
    fault: 'a hit extends the cache cookie',
    file: 'extras/cookie-cache/index.ts',
    replace: 'record.revision === UNREAD ? [] : remember(context, state.lookup,',
    by: 'remember(context, { ...state.lookup, readAt: now },',
  },
  {
    rule: 'own-change',
    fault: 'the mark is never replaced',
    file: 'extras/cookie-cache/cookies.ts',
    replace: 'randomToken().slice(0, 16)',
    by: "'mark'",
  },
  {
    rule: 'own-change',
    fault: 'a cache cookie is good beside any mark',
    file: 'extras/cookie-cache/excerpt.ts',
    replace: 'markOf(context),',
    by: '',
  },
  {
    rule: 'cache-privacy',
    fault: "a cache cookie is good beside another's credentials",
    file: 'extras/cookie-cache/excerpt.ts',
    replace:
      "incoming.cookies.values('auth').join(';'), incoming.cookies.values('pairing').join(';'), markOf(context),",
    by: '',
  },
  {
    rule: 'honest-cache',
    fault: 'a cached row refuses a newer cookie',
    file: 'core/steps/cached.ts',
    replace: '&& record.generation === key.generation',
    by: '',
  },
  {
    rule: 'rights',
    fault: 'a cache answers a check that says cache: false',
    file: 'core/config/check-options.ts',
    replace: 'cache === false ||',
    by: '',
  },
]
