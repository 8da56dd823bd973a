import type { Context } from 'hono'
import { NO_STORE, unavailable } from '../../lib/http/response.ts'

export function replaceResponse(c: Context, response: Response): void {
  if (response === c.res) return
  // Unset first, or Hono would merge the old headers over the new.
  c.res = undefined
  c.res = response
}

/** One of our own answers, with the headers that other middleware has set, such as CORS. */
export function withHeadersOf(c: Context, answer: Response): Response {
  c.header('cache-control', NO_STORE)
  return c.newResponse(answer.body, answer)
}

/**
 * Calls `then` if `answer` is the next response that Hono is given. The last one would not tell, as
 * middleware is free to turn a refusal into anything.
 */
export function whenTaken(c: Context, answer: Response, then: () => void): void {
  Object.defineProperty(c, 'res', {
    configurable: true,
    get: () => Reflect.get(Object.getPrototypeOf(c), 'res', c),
    set(given) {
      Reflect.deleteProperty(c, 'res')
      c.res = given
      if (given === answer || (given?.body && given.body === answer.body)) then()
    },
  })
}

/** Keeps the app's own 503 page if it made one, and what other middleware added, such as CORS. */
export function outagePage(c: Context): Response {
  const answer = unavailable()
  const ownPage = c.res.status === 503
  if (!ownPage) {
    c.res = answer
    for (const name of ['content-length', 'content-encoding', 'etag', 'location']) {
      c.res.headers.delete(name)
    }
  }
  for (const name of ['retry-after', 'cache-control']) {
    if (!ownPage || !c.res.headers.has(name)) c.header(name, answer.headers.get(name) as string)
  }
  return c.res
}
