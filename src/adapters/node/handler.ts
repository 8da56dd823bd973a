import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Duplex } from 'node:stream'
import type { SessionData } from '../../core/api/results.ts'
import type { Visitor } from '../../core/api/visitor.ts'
import { HakkefuinError } from '../../lib/errors.ts'
import { answerError } from '../shared/answer-error.ts'
import { watchSlips } from '../shared/slips.ts'
import { isAnswered, send } from './send.ts'
import { isUpgrade } from './upgrade.ts'

declare module 'node:http' {
  interface IncomingMessage {
    /** Whoever made this request. `hakkefuin()` sets it. */
    mhf: Visitor
    /** The session that `requireAuth()` let through. It is unset on other routes. */
    mhfSession: SessionData
  }
}

export type Next = (error?: Error) => unknown

/**
 * Middleware for Express and Connect. With `node:http`, pass your handler as `next`, and for an
 * upgrade the socket as `res`.
 */
export type Middleware<Req = IncomingMessage, Res = ServerResponse> = (
  req: Req,
  res: Res | Duplex,
  next: Next,
) => Promise<void>

/**
 * `step` says whether the request goes on. Its error goes to `next` only if that takes an argument:
 * a plain handler would not look, and would run as if it had been let through.
 */
export function middleware<Req extends IncomingMessage, Res extends ServerResponse>(
  helperPrefix: string,
  step: (req: Req, res: Res | Duplex) => Promise<boolean>,
): Middleware<Req, Res> {
  return async (req, res, next) => {
    // Node has taken its own listener away, so a client that hangs up would end the process.
    if (isUpgrade(res)) req.socket?.on('error', () => {})
    try {
      const goesOn = await step(req, res).catch(async (error) => {
        if (next.length === 0) throw error
        // To Express and Connect, nothing or "route" would mean that all is well.
        await next(error instanceof Error ? error : new Error(String(error), { cause: error }))
      })
      if (goesOn) await watchSlips(req, next)
    } catch (error) {
      // Express and Connect catch what a route throws. Only a plain handler's error gets here.
      if (isAnswered(req, res)) throw error
      await send(req, res, await answerError(findVisitor(req, helperPrefix), error))
    }
  }
}

function findVisitor(req: IncomingMessage, helperPrefix: string): Visitor | undefined {
  return Reflect.get(req, helperPrefix)
}

export function visitorOf(req: IncomingMessage, helperPrefix: string): Visitor {
  const visitor = findVisitor(req, helperPrefix)
  if (visitor) return visitor
  throw new HakkefuinError(
    'missing_middleware',
    `There is no req.${helperPrefix}. Put app.use(hakkefuin(auth)) before this route, with the same helperPrefix.`,
  )
}
