export { type Auth, createAuth, type OpenOptions } from './auth.ts'
export type { Duration } from './config/duration.ts'
export type {
  AuthOptions,
  CookieOptions,
  CsrfOptions,
  SignInOptions,
  UpdateOptions,
} from './config/options.ts'
export type { Identity } from './config/values.ts'
export { returnPath } from './http/return-path.ts'
export {
  type AuthResult,
  type CsrfFailed,
  type Locked,
  type Refusal,
  Result,
  type SessionData,
  type SignedIn,
  type SignedOut,
  type SignOutResult,
} from './results.ts'
export type { SessionInfo, Sessions } from './sessions.ts'
export type { SessionRow, Store, StoreOptions } from './stores/contract.ts'
export { type ErrorCode, HakkefuinError } from './util/errors.ts'
export type { Verify } from './visit/lock.ts'
export type { CookieSession } from './visit/session-data.ts'
export type { CheckOptions, Visitor } from './visitor.ts'
export { withAuth } from './with-auth.ts'
