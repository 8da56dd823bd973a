import type { Auth, Visitor } from '../../core/api/visitor.ts'
import { type Internals, internalsOf } from '../../core/internals.ts'
import { HakkefuinError } from '../../lib/errors.ts'

export function reachInto(owner: Auth | Visitor, usage: string): Internals {
  const internals = internalsOf(owner)
  if (internals) return internals
  throw misuse(
    `Write ${usage}. In Hono the visitor is c.var.mhf. It must come from a hakkefuin that has this entry.`,
  )
}

export function misuse(message: string): HakkefuinError {
  return new HakkefuinError('invalid_argument', message)
}

/** Lets the visitor learn of an outage, so that a framework's own error page becomes a 503. */
export async function watched<Value>({ request }: Internals, work: Promise<Value>): Promise<Value> {
  try {
    return await work
  } catch (error) {
    await request?.keeper.run(() => Promise.reject(error))
    throw error
  }
}
