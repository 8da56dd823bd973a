import type { AuthResult, Refusal } from '../../core/api/results.ts'
import type { CheckOptions, Visitor } from '../../core/api/visitor.ts'
import { CHECK_KEYS, readCheckOptions } from '../../core/config/check-options.ts'
import type { RequestHead } from '../../lib/http/origin.ts'
import { demand, knownKeys } from '../../lib/validate.ts'
import { type RefusalUrls, redirectFor, refuse } from './refusal.ts'

/** Options of every framework's `requireAuth`. */
export interface GuardOptions extends CheckOptions, RefusalUrls {}

/** Options of one call of a guard. */
export type GuardCallOptions = Pick<CheckOptions, 'token'>

export interface Guard {
  check(visitor: Visitor, call?: GuardCallOptions): Promise<AuthResult>
  /** Where a refusal sends this request, if anywhere. A router that fetches its pages says `isPage`. */
  redirectFor(refusal: Refusal, request: RequestHead, isPage?: boolean): string | undefined
  /** The redirect, or else the refusal with its code: as a page for a form, and otherwise as JSON. */
  refuse(refusal: Refusal, request: RequestHead, isPage?: boolean): Response
}

const URL_KEYS = ['signInUrl', 'lockUrl', 'reauthUrl'] as const

/** What guarding a route means in every framework. `extraKeys` are that framework's own options. */
export function createGuard(options: GuardOptions, extraKeys: readonly string[] = []): Guard {
  knownKeys(options, 'the options of requireAuth', [...URL_KEYS, ...CHECK_KEYS, ...extraKeys])
  const urls = { ...options }
  for (const name of URL_KEYS) {
    const url = urls[name]
    demand(
      url === undefined || (typeof url === 'string' && /^\P{Cc}+$/u.test(url)),
      name,
      'a path or a URL',
    )
  }
  const given = Object.entries(options).filter(([name]) => CHECK_KEYS.includes(name))
  const usual = Object.fromEntries(given)
  // So that a bad one is told at set-up.
  readCheckOptions(usual)

  return {
    check(visitor, call) {
      if (call) knownKeys(call, "the options of a guard's call", ['token'])
      return visitor.hasAuth(call ? { ...usual, ...call } : usual)
    },
    redirectFor: (...args) => redirectFor(urls, ...args),
    refuse: (...args) => refuse(urls, ...args),
  }
}
