import type { Context } from 'hono'
import { unavailable } from '../../lib/http/response.ts'

export function replaceResponse(c: Context, response: Response): void {
  if (response === c.res) return
  // Unset first, or Hono would merge the old headers over the new.
  c.res = undefined
  c.res = response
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
