// The two objects that an application works with. Each leads to the other, so they share a file.
import type { Duration } from '../../lib/duration.ts'
import type { RequestHead } from '../../lib/http/origin.ts'
import type { ResponseChanges, ResponseHead } from '../../lib/http/response.ts'
import type { Store } from '../../stores/shared/contract.ts'
import type { SignInOptions, UpdateOptions } from './options.ts'
import type { CookieSession } from './register.ts'
import type {
  AuthResult,
  BearerSignedIn,
  CsrfFailed,
  SessionData,
  SignedIn,
  SignOutResult,
} from './results.ts'
import type { Identity, Sessions } from './sessions.ts'

/** Options of `auth.open`. */
export interface OpenOptions {
  /**
   * Lets the activity write finish after the response: `(work) => ctx.waitUntil(work)`. If it
   * throws, the response waits for the write.
   */
  waitUntil?: (work: Promise<unknown>) => void
  /**
   * Gives a field of a form that the framework has parsed, or a promise of it. For a form that is
   * not parsed it can give the body as a `ReadableStream`, which is read only as far as the field.
   */
  formField?: (name: string) => unknown
  /**
   * For code that cannot set cookies. The visitor rotates nothing and leaves the flash, and its
   * changes throw `response_sent`. An active check still counts as activity.
   */
  readOnly?: boolean
  /** Hears what a check would give, after each check and each change. */
  onResult?: (result: AuthResult) => void
}

/** What `createAuth` gives. */
export interface Auth {
  /**
   * The visitor of a request, for any framework. Open it before the body is read. Where there is no
   * `Request`, pass `{ method, url, headers }`.
   *
   * @example
   * const visitor = auth.open(request)
   * return visitor.commit(await route(request, visitor))
   */
  open(request: RequestHead, options?: OpenOptions): Visitor
  /** Lists, changes and ends sessions. */
  readonly sessions: Sessions
  /** The store that it was made with. */
  readonly store: Store
  /** The auth cookie's name, without its prefix. */
  readonly cookieName: string
}

/** Options of `current` and `hasAuth`. */
export interface CheckOptions {
  /** Does not count as activity. Use it for polls, so that an idle session still ends. */
  passive?: boolean
  /** Gives 0, `not_fresh`, unless the visitor signed in or reauthenticated this recently. */
  freshWithin?: Duration
  /** With `false`, no cache may stand in for the request's one lookup. `freshWithin` implies it. */
  cache?: boolean
  /**
   * The CSRF token, where the framework hands you a form's fields itself. It takes the place of the
   * request's own, for this check and all that follow. `undefined`, `null` and `''` are no token.
   */
  token?: unknown
}

/** Asks the visitor to prove who they are. Only `true` counts as proof. */
export type Verify = (identity: string) => boolean | Promise<boolean>

/**
 * Whoever made one request. A refusal is a value; only misuse and a failing store throw. Every
 * method that changes a session first makes the checks of `hasAuth` itself.
 *
 * @example
 * const session = await visitor.current()
 * if (!session) return new Response('Please sign in', { status: 401 })
 */
export interface Visitor {
  /** The instance that opened this visitor: the way to `sessions` where it is made per request. */
  readonly auth: Auth
  /** Starts a session that a bearer token carries, and sets no cookie. */
  signIn(
    identity: Identity,
    options: SignInOptions & { bearer: true },
  ): Promise<BearerSignedIn | CsrfFailed>
  /** Starts a session for someone you have authenticated, and ends the one the request came with. */
  signIn(identity: Identity, options?: SignInOptions): Promise<SignedIn | CsrfFailed>
  /** The session, if the visitor is signed in, unlocked and passed the CSRF checks; else `null`. */
  current(options?: CheckOptions): Promise<SessionData | null>
  /**
   * The same check, with the reason for a refusal. One lookup per request, however often it is called.
   *
   * **It always gives an object, so `if (await visitor.hasAuth())` admits everyone.** Compare its
   * `result` with 1, or use {@link Visitor.current}.
   */
  hasAuth(options?: CheckOptions): Promise<AuthResult>
  /**
   * Replaces the auth cookie and the CSRF token, and restarts both lifetimes. Of parallel calls
   * one wins; the others give 1 and change nothing.
   */
  authUpdate(options?: UpdateOptions): Promise<AuthResult>
  /** Ends the session, locked or not, and takes its cookies away. */
  signOut(): Promise<SignOutResult>
  /** Locks this device's session until `unlock`. Gives 1 if it did, and 2 if it was locked already. */
  lock(): Promise<AuthResult>
  /** Lifts the lock if `verify` gives `true`. The last wrong try ends the session. */
  unlock(verify: Verify): Promise<AuthResult>
  /** Takes the same proof from an unlocked session, and sets `authenticatedAt`. */
  reauthenticate(verify: Verify): Promise<AuthResult>
  /** The CSRF token, made if there is none. It is also sent in the `csrf.name` response header. */
  csrf(): Promise<string>
  /** The CSRF token, if there is one. */
  csrfGet(): Promise<string | undefined>
  /** Whether the given token, or else the request's, is this visitor's. Works when signed out. */
  csrfValidate(token?: unknown): Promise<boolean>
  /** Replaces the CSRF token at once. Gives `undefined`, and changes nothing, if the checks refuse. */
  csrfRegenerate(): Promise<string | undefined>
  /** Data and flash messages kept in cookies. */
  session(): Promise<CookieSession>
  /** Gives the response with its cookies and cache rules. `withAuth` and the middleware do this for you. */
  commit(response: Response): Promise<Response>
  /** What `commit` would add, as data, for a framework that has no `Response`. */
  finish(response: ResponseHead): Promise<ResponseChanges>
  /**
   * The answer to an error that the handler threw: a 503 if the store failed, or a 500 if a change
   * has cookies to deliver. Both tell `onError`, and `page` takes the place of their plain body.
   * Otherwise it gives `undefined`, and the error is yours to throw again.
   */
  fail(error: unknown, page?: Response): Promise<Response | undefined>
}
