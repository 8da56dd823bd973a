// SvelteKit and Astro both keep a request's values in `locals`, typed by `App.Locals`.

import type { Visitor } from '../../core/api/visitor.ts'
import { HakkefuinError } from '../../lib/errors.ts'
import { knownKeys, optional } from '../../lib/validate.ts'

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

export function visitorIn(locals: App.Locals, setUp: string): Visitor {
  if (locals?.mhf) return locals.mhf
  throw new HakkefuinError('missing_middleware', `There is no locals.mhf. ${setUp}`)
}
