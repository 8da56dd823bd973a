import type { Visitor } from '../../core/api/visitor.ts'
import { HakkefuinError } from '../../lib/errors.ts'
import { changeHeaders } from '../../lib/http/response.ts'
import { demand } from '../../lib/validate.ts'
import { answerError } from '../shared/answer-error.ts'
import {
  checkOptions,
  isPrivate,
  type MiddlewareOptions,
  needsOwnVisitor,
  setNoVisitor,
  setVisitor,
} from '../shared/locals.ts'
import { watchSlips } from '../shared/slips.ts'
import { type AuthSource, checkSource, resolveAuth } from '../shared/source.ts'
import { watch } from './components.ts'
import type { AstroContext, Next } from './context.ts'
import { setStage, withoutDroppedRefusal } from './refusal.ts'

const SHARED_LOCALS = 'The locals that your server gives to Astro must be new for each request.'

/** Astro runs the middleware again, with the same `locals`, for a rewrite and for an error page. */
interface FirstRun {
  request: Request
  visitor: Visitor
  answered: boolean
}

/**
 * The middleware that gives each request its visitor, as `locals.mhf`, and finishes the response.
 * It protects nothing and queries nothing until a route asks: see `requireAuth`. In a `sequence`,
 * put it before the middleware that uses the visitor.
 *
 * @param auth - An instance, or a function that gives one. A build never calls the function.
 * @example
 * // src/middleware.ts
 * export const onRequest = hakkefuin(getAuth)
 */
export function hakkefuin<Context extends AstroContext = AstroContext>(
  auth: AuthSource<[context: Context]>,
  options: MiddlewareOptions = {},
): (context: Context, next: Next) => Promise<Response> {
  checkSource(auth)
  checkOptions(options)
  const firstRuns = new WeakMap<object, FirstRun>()

  return async (context, next) => {
    const { locals, request, generator = '' } = context
    // Those do not say which pages are prerendered.
    demand(!/^Astro v[0-4]\./.test(generator), 'Astro', 'version 5 or later')
    const first = firstRuns.get(locals)
    if (first?.answered) {
      if (first.request === request) {
        return during(first, () => errorPage(locals, first.visitor, next))
      }
      // Requests that overlap would get each other's visitor, and so would the page for this error.
      setNoVisitor(locals, SHARED_LOCALS)
      throw new HakkefuinError('invalid_argument', SHARED_LOCALS)
    }
    if (context.isPrerendered && !first) {
      setNoVisitor(locals)
      return next()
    }

    // Asked again for a rewrite, which may lead to the pages of another instance.
    const instance = await resolveAuth(auth, context)
    if (!needsOwnVisitor(locals, instance, auth)) return next()

    const visitor = instance.open(request, options)
    const run = { request, visitor, answered: false }
    if (!first) firstRuns.set(locals, run)
    const response = await during(run, () => respond(locals, visitor, next))
    // Astro's route cache does not read Cache-Control, and would add headers for a CDN after ours.
    if (isPrivate(response) && context.cache?.enabled) context.cache.set(false)
    return response
  }
}

/** Until it has answered, another run of the middleware is a rewrite. */
async function during(run: FirstRun, answer: () => Promise<Response>): Promise<Response> {
  run.answered = false
  try {
    return await answer()
  } finally {
    run.answered = true
  }
}

async function respond(locals: object, visitor: Visitor, next: Next): Promise<Response> {
  const watched = watch(visitor)
  setVisitor(locals, watched.visitor)
  try {
    const page = await watched.waitForComponents(await watchSlips(locals, next))
    return await visitor.commit(await withoutDroppedRefusal(locals, visitor, page))
  } catch (error) {
    const answer = await answerError(visitor, error)
    // Astro fills an empty 500 with the app's own error page, and keeps the headers.
    return answer.status === 500 ? new Response(null, answer) : answer
  }
}

/** Astro merges this page into the first answer, which has the cookies already. */
async function errorPage(locals: object, visitor: Visitor, next: Next): Promise<Response> {
  setStage(locals, 'open')
  const page = await next()
  const { headers } = await visitor.finish(page)
  const response = new Response(page.body, page)
  changeHeaders(response.headers, headers)
  return response
}
