export { type AuthRoutesOptions, authRoutes } from './adapters/shared/auth-routes.ts'
export { withAuth } from './adapters/shared/with-auth.ts'
export { type WithGuardOptions, withGuard } from './adapters/shared/with-guard.ts'
export type { AuthEvent } from './core/api/events.ts'
export type {
  AuthOptions,
  CookieCache,
  CookieOptions,
  CsrfOptions,
  SignInOptions,
  UpdateOptions,
} from './core/api/options.ts'
export type { CookieSession, Register } from './core/api/register.ts'
export {
  type AuthResult,
  type BearerSignedIn,
  type CsrfFailed,
  type Locked,
  type Refusal,
  Result,
  type SessionData,
  type SignedIn,
  type SignedOut,
  type SignOutResult,
} from './core/api/results.ts'
export type { Identity, SessionInfo, Sessions } from './core/api/sessions.ts'
export type { Auth, CheckOptions, OpenOptions, Verify, Visitor } from './core/api/visitor.ts'
export { createAuth } from './core/auth.ts'
export type { Duration } from './lib/duration.ts'
export { type ErrorCode, HakkefuinError } from './lib/errors.ts'
export type { Cookie } from './lib/http/cookies.ts'
export type { RequestHead } from './lib/http/origin.ts'
export type { ResponseChanges } from './lib/http/response.ts'
export { returnPath } from './lib/http/return-path.ts'
export type { SessionRow, Store, StoreOptions } from './stores/shared/contract.ts'
