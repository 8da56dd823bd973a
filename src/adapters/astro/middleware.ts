import type { Visitor } from '../../core/api/visitor.ts'
import { HakkefuinError } from '../../lib/errors.ts'
import { changeHeaders } from '../../lib/http/response.ts'
import { checkOptions, type MiddlewareOptions, setNoVisitor, setVisitor } from '../shared/locals.ts'
import { type AuthSource, checkSource, resolveAuth } from '../shared/source.ts'
import { watch } from './components.ts'
import type { AstroContext, Next } from './context.ts'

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
    const { locals, request } = context
    const first = firstRuns.get(locals)
    if (first && !first.answered) return next()
    if (first?.request === request) return during(first, () => errorPage(first.visitor, next))
    if (first) {
      // Requests that overlap would get each other's visitor, and so would the page for this error.
      setNoVisitor(locals, SHARED_LOCALS)
      throw new HakkefuinError('invalid_argument', SHARED_LOCALS)
    }
    if (context.isPrerendered) {
      setNoVisitor(locals)
      return next()
    }

    const visitor = (await resolveAuth(auth, context)).open(request, options)
    const run = { request, visitor, answered: false }
    firstRuns.set(locals, run)
    const response = await during(run, () => respond(locals, visitor, next))
    // Astro's route cache does not read Cache-Control, and would add headers for a CDN after ours.
    const isPersonal = /private|no-store/i.test(response.headers.get('cache-control') ?? '')
    if (isPersonal && context.cache?.enabled) context.cache.set(false)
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
    return await visitor.commit(await watched.waitForComponents(await next()))
  } catch (error) {
    const answer = await visitor.fail(error)
    if (!answer) throw error
    // Astro fills an empty 500 with the app's own error page, and keeps the headers.
    return answer.status === 500 ? new Response(null, answer) : answer
  }
}

/** Astro merges this page into the first answer, which has the cookies already. */
async function errorPage(visitor: Visitor, next: Next): Promise<Response> {
  const page = await next()
  const { headers } = await visitor.finish(page)
  const response = new Response(page.body, page)
  changeHeaders(response.headers, headers)
  return response
}
