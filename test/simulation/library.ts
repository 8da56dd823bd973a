// All that the simulated application imports. `isolate.ts` loads it anew for each instance.
export { cookieCache } from '../../src/extras/cookie-cache/index.ts'
export { once } from '../../src/extras/once/index.ts'
export { vault } from '../../src/extras/vault/index.ts'
export { createAuth, withAuth } from '../../src/index.ts'
