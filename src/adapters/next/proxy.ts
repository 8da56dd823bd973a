import { after } from 'next/server'
import type { AuthResult } from '../../core/api/results.ts'
import type { Auth, Visitor } from '../../core/api/visitor.ts'
import { internalsOf } from '../../core/internals.ts'
import { verdict } from '../../core/state/verdict.ts'
import { applyChanges } from '../../lib/http/response.ts'
import { answerError } from '../shared/answer-error.ts'
import { forRender, showsPage, spendFlash } from './flash.ts'
import { handOver } from './handover.ts'
import { onwardHeaders, sendOnward } from './onward.ts'
import { cookiesAfter, headOf, isRelayed, PATH_HEADER } from './request.ts'

/** What the adapter needs of a `NextRequest`. */
export type ProxyRequest = Request & { nextUrl: { pathname: string; search: string } }

/**
 * Does what a page or an action cannot, for a request that `response` lets go on. It refuses nobody,
 * as a client can make a request that the matcher skips.
 */
export async function prepare(
  auth: Auth,
  request: ProxyRequest,
  response: Response,
): Promise<Response> {
  const onward = onwardHeaders(request, response)
  onward.set(PATH_HEADER, request.nextUrl.pathname + request.nextUrl.search)

  if (mayBePage(request)) {
    const head = forRender(headOf('GET', onward))
    const visitor = auth.open(head, { waitUntil: after, readOnly: isRelayed(onward) })
    return beforePage(visitor, response, onward).catch((error) => answerError(visitor, error))
  }
  if (mayBeAction(request)) {
    const formField = fieldReader(request)
    const visitor = auth.open(headOf('POST', onward), { waitUntil: after, formField })
    return beforeAction(visitor, response, onward).catch((error) => answerError(visitor, error))
  }
  return sendOnward(response, onward)
}

async function beforePage(
  visitor: Visitor,
  response: Response,
  onward: Headers,
): Promise<Response> {
  if (await isWorthKeeping(visitor)) handOver(visitor, 'GET', onward)
  if (showsPage(onward)) await spendFlash(visitor)
  const changes = await visitor.finish(response)
  // A page that cannot take the visitor over is spared its lookup by the cookie cache.
  const cached = changes.cookies.filter(({ name }) =>
    ['_cache', '_mark'].some((suffix) => name.endsWith(visitor.auth.cookieName + suffix)),
  )
  if (cached.length > 0) onward.set('cookie', cookiesAfter(onward, cached))
  return applyChanges(sendOnward(response, onward), changes)
}

async function beforeAction(
  visitor: Visitor,
  response: Response,
  onward: Headers,
): Promise<Response> {
  const check = await glanceAt(visitor)
  // The action may yet find the token, in the form as Next has decoded it.
  const judgesAfresh = check.result === 3 && isForm(onward)
  if (!judgesAfresh && hasCredentials(check)) handOver(visitor, 'POST', onward)
  return sendOnward(response, onward)
}

/** The proxy refuses nobody, so it is for the page's own check to tell `onEvent` of a refusal. */
async function glanceAt(visitor: Visitor): Promise<AuthResult> {
  const request = internalsOf(visitor)?.request
  if (!request) return visitor.hasAuth({ passive: true })
  return verdict(await request.glance(), request.context.config)
}

function hasCredentials(check: AuthResult): boolean {
  return 'data' in check || check.reason !== 'no_session'
}

function mayBePage({ method, headers }: Request): boolean {
  const destination = headers.get('sec-fetch-dest') ?? 'empty'
  return method === 'GET' && /^(?:document|i?frame|empty)$/.test(destination)
}

function mayBeAction({ method, headers }: Request): boolean {
  return method === 'POST' && (isForm(headers) || headers.has('next-action')) && !isRelayed(headers)
}

function isForm(sent: Headers): boolean {
  return /^multipart\/form-data/i.test(sent.get('content-type') ?? '')
}

/** Not if it made no lookup, nor if the page may need a first token, which a finished one warns of. */
async function isWorthKeeping(visitor: Visitor): Promise<boolean> {
  const check = await glanceAt(visitor)
  return 'data' in check || (hasCredentials(check) && Boolean(await visitor.csrfGet()))
}

/** With JavaScript, React sends each field under the number of the argument that it belongs to. */
function fieldReader(request: Request): (name: string) => Promise<unknown> {
  let form: Promise<FormData> | undefined
  return async (name) => {
    form ??= request.formData()
    return [...(await form)].find(([key]) => key.replace(/^_?\d+_/, '') === name)?.[1]
  }
}
