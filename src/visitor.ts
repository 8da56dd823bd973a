import type { Auth } from './auth.ts'
import { type Duration, toMilliseconds } from './config/duration.ts'
import type { SignInOptions, UpdateOptions } from './config/options.ts'
import type { Identity } from './config/values.ts'
import {
  type AuthResult,
  type CsrfFailed,
  type SignedIn,
  type SignOutResult,
  signedOut,
} from './results.ts'
import { demand, knownKeys, optional } from './util/validate.ts'
import { check } from './visit/check.ts'
import { csrf, csrfGet, csrfRegenerate, csrfValidate } from './visit/csrf.ts'
import { finish } from './visit/finish.ts'
import { lock, reauthenticate, unlock, type Verify } from './visit/lock.ts'
import { type CookieSession, sessionData } from './visit/session-data.ts'
import { authUpdate, signIn, signOut } from './visit/sign-in.ts'
import type { Visit } from './visit/visit.ts'

/** Options of `hasAuth`. */
export interface CheckOptions {
  /** Does not count as activity. Use it for polls, so that an idle session still ends. */
  passive?: boolean
  /** Gives 0, `not_fresh`, unless the visitor signed in or reauthenticated this recently. */
  freshWithin?: Duration
}

/**
 * Whoever made one request. A refusal is a value; only misuse and a failing store throw. Every
 * method that changes a session first makes the checks of `hasAuth` itself.
 *
 * @example
 * const check = await visitor.hasAuth()
 * if (check.result !== Result.OK) return Response.json(check, { status: check.code })
 */
export interface Visitor {
  /** The instance that opened this visitor: the way to `sessions` where it is made per request. */
  readonly auth: Auth
  /** Starts a session for someone you have authenticated, and ends the one the request came with. */
  signIn(identity: Identity, options?: SignInOptions): Promise<SignedIn | CsrfFailed>
  /** Checks the session. One lookup per request, however often it is called. */
  hasAuth(options?: CheckOptions): Promise<AuthResult>
  /**
   * Replaces the auth cookie and the CSRF token, and restarts both lifetimes. Of parallel calls
   * one wins; the others give 1 and change nothing.
   */
  authUpdate(options?: UpdateOptions): Promise<AuthResult>
  /** Ends the session, locked or not, and expires all three cookies. */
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
  /** Data and flash messages kept in the session cookie. */
  session(): Promise<CookieSession>
  /** Gives the response with its cookies and cache rules. `withAuth` and the middleware do this for you. */
  commit(response: Response): Promise<Response>
}

export class RequestVisitor implements Visitor {
  readonly auth: Auth
  readonly #visit: Visit

  constructor(auth: Auth, visit: Visit) {
    this.auth = auth
    this.#visit = visit
  }

  signIn(identity: Identity, options: SignInOptions = {}): Promise<SignedIn | CsrfFailed> {
    return signIn(this.#visit, identity, options)
  }

  hasAuth(options?: CheckOptions): Promise<AuthResult> {
    return options === undefined ? check(this.#visit, true) : this.#checkWith(options)
  }

  authUpdate(options: UpdateOptions = {}): Promise<AuthResult> {
    return authUpdate(this.#visit, options)
  }

  signOut(): Promise<SignOutResult> {
    return signOut(this.#visit)
  }

  lock(): Promise<AuthResult> {
    return lock(this.#visit)
  }

  unlock(verify: Verify): Promise<AuthResult> {
    return unlock(this.#visit, verify)
  }

  reauthenticate(verify: Verify): Promise<AuthResult> {
    return reauthenticate(this.#visit, verify)
  }

  csrf(): Promise<string> {
    return csrf(this.#visit)
  }

  csrfGet(): Promise<string | undefined> {
    return csrfGet(this.#visit)
  }

  csrfValidate(token?: unknown): Promise<boolean> {
    return csrfValidate(this.#visit, token)
  }

  csrfRegenerate(): Promise<string | undefined> {
    return csrfRegenerate(this.#visit)
  }

  session(): Promise<CookieSession> {
    return sessionData(this.#visit)
  }

  async commit(response: Response): Promise<Response> {
    demand(response?.headers, 'The argument of commit', 'a Response')
    this.#visit.responded = true
    return finish(this.#visit, response)
  }

  async #checkWith(options: CheckOptions): Promise<AuthResult> {
    knownKeys(options, 'the options of hasAuth', ['passive', 'freshWithin'])
    optional(options.passive, 'passive', 'boolean')
    const freshWithin = toMilliseconds(options.freshWithin, 'freshWithin', Number.POSITIVE_INFINITY)
    const result = await check(this.#visit, !options.passive)
    const stale =
      result.result === 1 && this.#visit.config.now() - result.data.authenticatedAt >= freshWithin
    return stale ? signedOut('not_fresh') : result
  }
}
