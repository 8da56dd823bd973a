// An Astro guard gives its refusal as a value, which a page can drop.

import type { Visitor } from '../../core/api/visitor.ts'
import { configOf } from '../../core/internals.ts'
import { HakkefuinError } from '../../lib/errors.ts'
import { withoutSlip } from '../shared/awaited.ts'
import { mustHeed } from '../shared/slips.ts'
import type { AstroContext } from './context.ts'

// By name, as Astro may load this module more than once.
const STAGE = Symbol.for('hakkefuin.stage')
const CHECKS = Symbol.for('hakkefuin.checks')
const IN_COMPONENT =
  'A guard refused in a component, which cannot answer for its page. Call the guard in the page, and locals.mhf.current() in a component.'

/** `refused` is after a refusal to a page or a component, and `sent` after the headers have left. */
type Stage = 'open' | 'refused' | 'sent'

export function setStage(locals: object, stage: Stage): void {
  Reflect.set(locals, STAGE, stage)
}

/** An answer that is ready before this check has ended waits for it, as it may yet refuse. */
export function holdAnswerFor<Value>(locals: object, check: Promise<Value>): Promise<Value> {
  const running: Set<unknown> = Reflect.get(locals, CHECKS) ?? new Set()
  Reflect.set(locals, CHECKS, running.add(check))
  return check.finally(() => running.delete(check))
}

/** The refusal to give out. The response is a slip until somebody looks at what this is. */
export function mustLookAt(context: AstroContext, visitor: Visitor, refusal: Response): Response {
  const { locals } = context
  // Nothing can be sent in the page's place any more, so the page is cut short.
  if (Reflect.get(locals, STAGE) === 'sent') throw reportComponent(visitor)
  if ('slots' in context) setStage(locals, 'refused')

  const heeded = mustHeed(locals)
  // `instanceof Response`, `'identity' in` and `.status` all pass through the prototype.
  const watcher = new Proxy(Object.create(Response.prototype), {
    getPrototypeOf() {
      heeded()
      return Response.prototype
    },
    has(target, name) {
      if (name === 'identity' || isOfResponse(name)) heeded()
      return name in target
    },
    get(target, name, receiver) {
      if (isOfResponse(name)) heeded()
      return Reflect.get(target, name, receiver)
    },
  })
  return Object.setPrototypeOf(refusal, watcher)
}

function isOfResponse(name: string | symbol): boolean {
  return typeof name === 'string' && name in Response.prototype && !(name in Object.prototype)
}

/** The page, or an error in its place if it went on past a refusal. */
export async function withoutDroppedRefusal(
  locals: object,
  visitor: Visitor,
  page: Response,
): Promise<Response> {
  const running: Set<unknown> | undefined = Reflect.get(locals, CHECKS)
  // An error page, such as a timeout's, cannot be a slip, and the check may be waiting for a body.
  if (running?.size && page.status < 400) {
    await Promise.allSettled(running)
    // Whoever waits for the guard gets a turn to look at its answer.
    await new Promise((resolve) => setTimeout(resolve))
  }
  let whole = page
  if (Reflect.get(locals, STAGE) === 'refused' && page.ok && page.body) {
    // A component that returns the refusal fails the page, which shows only as its body is read.
    const body = await page.arrayBuffer().catch((error) => {
      if (error?.name === 'ResponseSentError') reportComponent(visitor)
      throw error
    })
    whole = new Response(body, page)
  }
  const answer = withoutSlip(locals, visitor, whole)
  if (answer === whole) setStage(locals, 'sent')
  return answer
}

function reportComponent(visitor: Visitor): HakkefuinError {
  const error = new HakkefuinError('response_sent', IN_COMPONENT)
  configOf(visitor.auth)?.report(error)
  return error
}
