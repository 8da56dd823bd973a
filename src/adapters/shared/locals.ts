// SvelteKit and Astro both keep a request's values in `locals`, typed by `App.Locals`.

import type { Auth, Visitor } from '../../core/api/visitor.ts'
import { configOf } from '../../core/internals.ts'
import { HakkefuinError } from '../../lib/errors.ts'
import { forbidsSharing } from '../../lib/http/response.ts'
import { knownKeys, optional } from '../../lib/validate.ts'
import { type Mount, needsVisitor } from './mounts.ts'

declare global {
  namespace App {
    interface Locals {
      /** Whoever made this request. */
      mhf: Visitor
    }
  }
}

/** Options of `hakkefuin`. */
export interface MiddlewareOptions {
  /** Your host's `waitUntil`. Without it, work that could follow the response is done before it. */
  waitUntil?: ((work: Promise<unknown>) => void) | undefined
}

export function checkOptions(options: MiddlewareOptions): void {
  knownKeys(options, 'the options of hakkefuin', ['waitUntil'])
  optional(options.waitUntil, 'waitUntil', 'function')
}

// By name, as a framework may load this module more than once.
const FIRST_MOUNT = Symbol.for('hakkefuin.firstMount')
const TAKEOVER =
  'A second hakkefuin() reads the same cookies with another instance, and every guard after it judges by that one. Use one hakkefuin(), with a function that picks the instance.'

/**
 * Whether `hakkefuin(source)` must open a visitor of its own. A guard knows only `locals.mhf`, so a
 * second `hakkefuin()` for other users is an error. One that reads the very same cookies may be the
 * first made again, as by another copy of the library: it takes over, and `onError` is told.
 */
export function needsOwnVisitor(locals: object, auth: Auth, source: unknown): boolean {
  const first: Mount = Reflect.get(locals, FIRST_MOUNT) ?? { auth, source }
  Reflect.set(locals, FIRST_MOUNT, first)
  const takesOver = source !== first.source && readSameCookies(auth, first.auth)
  const needed = needsVisitor(locals, { auth, source: takesOver ? first.source : source })
  if (needed && takesOver) {
    configOf(auth)?.warn('takeover', new HakkefuinError('invalid_option', TAKEOVER))
  }
  return needed
}

function readSameCookies(one: Auth, other: Auth): boolean {
  const keyring = configOf(other)?.keyring ?? ''
  return one.cookieName === other.cookieName && Boolean(configOf(one)?.keyring.equals(keyring))
}

export function setVisitor(locals: object, value: Visitor): void {
  Object.defineProperty(locals, 'mhf', {
    value,
    configurable: true,
    enumerable: true,
    writable: true,
  })
}

const PRERENDERED =
  'A prerendered page has no visitor. Set `export const prerender = false` on it, or leave locals.mhf alone there.'

/** Makes a page that asks for the visitor fail, and say why. */
export function setNoVisitor(locals: object, why: string = PRERENDERED): void {
  Object.defineProperty(locals, 'mhf', {
    configurable: true,
    enumerable: false,
    get() {
      throw new HakkefuinError('missing_middleware', why)
    },
  })
}

/** It does not set off the error of `setNoVisitor`. */
export function hasVisitor(locals: object | undefined): boolean {
  return Object.prototype.propertyIsEnumerable.call(locals ?? {}, 'mhf')
}

export function visitorIn(locals: App.Locals, setUp: string): Visitor {
  if (locals?.mhf) return locals.mhf
  throw new HakkefuinError('missing_middleware', `There is no locals.mhf. ${setUp}`)
}

export function isPrivate({ headers }: Response): boolean {
  return forbidsSharing(headers.get('cache-control'))
}
