export type { GuardOptions as RequireAuthOptions } from '../shared/guard.ts'
export type { MiddlewareOptions } from '../shared/locals.ts'
export { hakkefuin } from './handle.ts'
export { requireAuth } from './require-auth.ts'
