import type { Auth, Visitor } from '../../core/api/visitor.ts'
import { isSafeMethod } from '../../lib/http/origin.ts'
import { discardUnread, formField } from '../node/body.ts'
import { headOf } from '../node/convert.ts'
import { finishBeforeSending } from '../node/hold-response.ts'
import { isSameInstance } from '../shared/mounts.ts'
import { bodyRead, isImitated } from './nitro.ts'
import type { Scope } from './scope.ts'

const CREDENTIALS = ['cookie', 'authorization']

/** The caller's visitor if it may be lent, and otherwise a new one. */
export function openVisitor(scope: Scope, auth: Auth): Visitor {
  const lent = lentVisitor(scope, auth)
  if (lent) return lent

  const { event, caller } = scope
  const { req, res } = event.node
  const visitor = auth.open(headOf(req), {
    // Nothing takes the cookies of an inner request to the browser.
    readOnly: caller !== undefined,
    // Where the host has none, the call throws and the write is awaited.
    waitUntil: (work) => event.context.waitUntil(work),
    async formField(name) {
      const body = await bodyRead(event)
      return body ? new Response(body).body : formField(req, name)
    },
  })
  if (!isImitated(event)) {
    finishBeforeSending(req, res, visitor)
    res.once('finish', () => discardUnread(req))
  }
  return visitor
}

/** A second visitor for the same person would cost a lookup, and could change nothing. */
function lentVisitor({ event, caller }: Scope, auth: Auth): Visitor | undefined {
  if (!caller?.visitor || !isSameInstance(auth, caller.visitor.auth)) return undefined
  const isSamePerson = CREDENTIALS.every(
    (name) => event.headers.get(name) === caller.event.headers.get(name),
  )
  // A page load has passed no CSRF check that a post could lean on.
  const isCovered = isSafeMethod(event.method) || !isSafeMethod(caller.event.method)
  return isSamePerson && isCovered ? caller.visitor : undefined
}
