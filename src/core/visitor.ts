import { HakkefuinError, isOutage } from '../lib/errors.ts'
import {
  applyChanges,
  RETRY_LATER,
  type ResponseChanges,
  type ResponseHead,
  unavailable,
} from '../lib/http/response.ts'
import { demand } from '../lib/validate.ts'
import { check, checkBeforeChange } from './actions/check.ts'
import { csrf, csrfGet, csrfRegenerate, csrfValidate, lookUpTokens } from './actions/csrf.ts'
import { lock } from './actions/lock.ts'
import { beginProof, endProof, type ProofKind } from './actions/proof.ts'
import { tellRefusal } from './actions/refusal.ts'
import { cookieSession } from './actions/session-data.ts'
import { readNewcomer, signIn } from './actions/sign-in.ts'
import { signOut } from './actions/sign-out.ts'
import { authUpdate } from './actions/update.ts'
import type { SignInOptions, UpdateOptions } from './api/options.ts'
import type { CookieSession } from './api/register.ts'
import {
  type AuthResult,
  type BearerSignedIn,
  type CsrfFailed,
  csrfFailed,
  type SessionData,
  type SignOutResult,
  signedOut,
} from './api/results.ts'
import type { Identity } from './api/sessions.ts'
import type { Auth, CheckOptions, OpenOptions, Verify, Visitor } from './api/visitor.ts'
import { readCheckOptions } from './config/check-options.ts'
import { emit } from './config/events.ts'
import { readTerms } from './config/terms.ts'
import { INTERNALS, type Internals } from './internals.ts'
import { finish } from './response/finish.ts'
import { StateKeeper } from './state/keeper.ts'
import type { Action, Context, State } from './state/state.ts'
import { verdict } from './state/verdict.ts'
import { needsResponse } from './state/warnings.ts'
import { openCookieData } from './steps/cookie-data.ts'
import { lookUp } from './steps/lookup.ts'
import { settle } from './steps/write.ts'

/** A step that gives nothing but the next state. */
type Advance = (context: Context, state: State) => Promise<State>

/** Checks each method's arguments, and names the steps that it takes. */
export class RequestVisitor implements Visitor {
  readonly auth: Auth
  readonly #context: Context
  readonly #keeper: StateKeeper
  readonly #onResult: OpenOptions['onResult']
  #refused = false
  /** Steps wait for the form's token in their order, but outside the queue that finishing needs. */
  #form: Promise<unknown> | undefined

  constructor(auth: Auth, context: Context, onResult: OpenOptions['onResult']) {
    this.auth = auth
    this.#context = context
    this.#keeper = new StateKeeper(context)
    this.#onResult = onResult
  }

  [INTERNALS](): Internals {
    const context = this.#context
    const { config, repository } = context
    const glance = (): Promise<State> =>
      this.#judge((context, state) => check(context, state, false, false))
    return { config, repository, request: { context, keeper: this.#keeper, glance } }
  }

  async signIn(who: Identity, options: SignInOptions = {}): Promise<BearerSignedIn | CsrfFailed> {
    const newcomer = readNewcomer(this.#context.config, who, options)
    // A sign-in needs no credentials, so showing a bearer token, even a forged one, excuses nothing.
    if (await this.#context.incoming.isFromAnotherOrigin()) {
      return this.#tell(csrfFailed('cross_origin'))
    }
    await this.#advance(async (context, state) => lookUp(context, await settle(state), true))
    return this.#act((context, state) =>
      signIn(context, state, newcomer),
    ) as Promise<BearerSignedIn>
  }

  async current(options?: CheckOptions): Promise<SessionData | null> {
    const result = await this.hasAuth(options)
    return result.result === 1 ? result.data : null
  }

  async hasAuth(options?: CheckOptions): Promise<AuthResult> {
    const { passive, freshWithin, final, token } = readCheckOptions(options)
    const { config, incoming } = this.#context
    const step: Advance = (context, state) => {
      if (token) incoming.show(token)
      return check(context, state, !passive, final)
    }
    const state = await (token ? this.#advance(step) : this.#judge(step))
    const now = config.now()
    const result = verdict(state, config, now)
    this.#onResult?.(result)
    const stale = result.result === 1 && now - result.data.authenticatedAt >= freshWithin
    return this.#tell(stale ? signedOut('not_fresh') : result)
  }

  async authUpdate(options: UpdateOptions = {}): Promise<AuthResult> {
    const terms = readTerms(options, 'authUpdate')
    return this.#tell(
      await this.#change('authUpdate', (context, state) => authUpdate(context, state, terms)),
    )
  }

  async signOut(): Promise<SignOutResult> {
    await this.#judge(checkBeforeChange)
    return this.#tell(await this.#act(signOut))
  }

  async lock(): Promise<AuthResult> {
    if (!this.#context.config.lock.enabled) return { result: 0, code: 400, reason: 'lock_disabled' }
    return this.#tell(await this.#change('lock', lock))
  }

  unlock(verify: Verify): Promise<AuthResult> {
    return this.#prove('unlock', verify)
  }

  reauthenticate(verify: Verify): Promise<AuthResult> {
    return this.#prove('reauthenticate', verify)
  }

  async csrf(): Promise<string> {
    await this.#judge(lookUp)
    return this.#keeper.run(csrf)
  }

  async csrfGet(): Promise<string | undefined> {
    await this.#judge(lookUp)
    return this.#keeper.run(csrfGet)
  }

  async csrfValidate(token?: unknown): Promise<boolean> {
    // At once, as the handler may go on to read the body.
    if (token === undefined) this.#context.incoming.tokens.startScan()
    if (await this.#context.incoming.isForeign()) return false
    return csrfValidate(this.#context, await this.#judge(lookUpTokens), token)
  }

  async csrfRegenerate(): Promise<string | undefined> {
    const token = await this.#change('csrfRegenerate', csrfRegenerate)
    if (!token) await this.#tell(verdict(this.#keeper.state, this.#context.config))
    return token
  }

  async session(): Promise<CookieSession> {
    await this.#advance(async (context, before) => {
      if (before.bearer) return before
      const [state, { unknown }] = await openCookieData(context, before)
      if (unknown) throw unknown.error
      return { ...state, dataUsed: true }
    })
    return cookieSession(this.#context, this.#keeper)
  }

  async commit(response: Response): Promise<Response> {
    demand(response?.headers, 'The argument of commit', 'a Response')

    return applyChanges(response, await this.#changesTo(response))
  }

  async finish(response: ResponseHead): Promise<ResponseChanges> {
    demand(
      typeof response?.headers?.get === 'function',
      'The argument of finish',
      '{ status, headers } with a Headers object',
    )
    return this.#changesTo(response)
  }

  async fail(error: unknown, page?: Response): Promise<Response | undefined> {
    const answer =
      page ??
      (isOutage(error) ? unavailable() : new Response('Internal Server Error', { status: 500 }))
    const changes = await this.#finish(answer, true)
    if (!isOutage(error) && !this.#keeper.state.changed) return undefined
    this.#context.config.report(error)
    return applyChanges(answer, changes)
  }

  #changesTo(response: ResponseHead): Promise<ResponseChanges> {
    const { outage } = this.#keeper.state
    const { status, headers } = response
    const isErrorPage = status === 500 || (status === 503 && !headers.has('retry-after'))
    if (!isErrorPage || !isOutage(outage)) return this.#finish(response, false)
    // The framework has caught the error itself, and made its usual page of it.
    if (!this.#keeper.state.sent) this.#context.config.report(outage)
    return this.#finish(response, true).then((changes) => ({
      ...changes,
      status: 503,
      headers: { ...changes.headers, ...RETRY_LATER },
    }))
  }

  #finish(response: ResponseHead, failed: boolean): Promise<ResponseChanges> {
    return this.#keeper.run((context, state) => {
      this.#keeper.closed = true
      return finish(context, state, response, failed)
    })
  }

  async #prove(kind: ProofKind, verify: Verify): Promise<AuthResult> {
    if (typeof verify !== 'function') {
      throw new HakkefuinError(
        'invalid_argument',
        `${kind} needs a function that checks the proof, such as (identity) => passwordMatches(identity, password).`,
      )
    }
    const attempt = await this.#change(kind, (context, state) => beginProof(context, state, kind))
    if ('result' in attempt) return this.#tell(attempt)
    // Between two steps, so that it can use the visitor.
    const { id, identity } = attempt.record
    const right = (await verify(identity)) === true
    const { config, incoming } = this.#context
    if (!right) await emit(config, { type: 'wrongProof', id, identity }, incoming)
    return this.#tell(await this.#act((context, state) => endProof(context, state, attempt, right)))
  }

  /** Gives `result`. `onEvent` hears of the first that refuses the request's credentials. */
  async #tell<Given extends AuthResult | SignOutResult>(result: Given): Promise<Given> {
    const given: AuthResult | SignOutResult = result
    // A wrong proof has its own event, and no session is no credentials or the request's own doing.
    const refuses = 'reason' in given && given.reason !== 'no_session' && !('attemptsLeft' in given)
    if (refuses && !this.#refused && this.#context.config.onEvent) {
      this.#refused = true
      await tellRefusal(this.#context, this.#keeper.state, given)
    }
    return result
  }

  /** An action that follows the checks, and whose cookies the response must carry. */
  async #change<Value>(method: string, action: Action<Value>): Promise<Value> {
    await this.#judge((context, state) => {
      needsResponse(context, state, method)
      return checkBeforeChange(context, state)
    })
    return this.#act(async (context, state) => {
      needsResponse(context, state, method)
      return action(context, await settle(state))
    })
  }

  /** An action that may change what a check gives. */
  #act<Value>(action: Action<Value>): Promise<Value> {
    return this.#keeper.run(action, (state) =>
      this.#onResult?.(verdict(state, this.#context.config)),
    )
  }

  /** A step that reads the row for a check. A body held back must not keep an old answer alive. */
  #judge(step: Advance): Promise<State> {
    this.#form ??= this.#context.incoming.formArrival()
    return this.#advance(step)
  }

  #advance(step: Advance): Promise<State> {
    const run = (): Promise<State> =>
      this.#keeper.run((context, state) => step(context, state).then((next) => [next, next]))
    return this.#form ? this.#form.then(run) : run()
  }
}
