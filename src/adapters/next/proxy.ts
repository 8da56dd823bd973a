import { after } from 'next/server'
import type { Auth, Visitor } from '../../core/api/visitor.ts'
import { forRender, isPageLoad, spendFlash } from './flash.ts'
import { handOver } from './handover.ts'
import { onwardHeaders, sendOnward } from './onward.ts'
import { headOf, isRelayed, PATH_HEADER } from './request.ts'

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
    return orOutage(visitor, async () => {
      if (await isWorthKeeping(visitor)) handOver(visitor, 'GET', onward)
      if (isPageLoad(onward)) await spendFlash(visitor)
      return visitor.commit(sendOnward(response, onward))
    })
  }
  if (mayBeAction(request)) {
    const formField = fieldReader(request)
    const visitor = auth.open(headOf('POST', onward), { waitUntil: after, formField })
    return orOutage(visitor, async () => {
      // On a refusal the action judges afresh, with the form as Next has decoded it.
      if ('data' in (await visitor.hasAuth({ passive: true }))) handOver(visitor, 'POST', onward)
      return sendOnward(response, onward)
    })
  }
  return sendOnward(response, onward)
}

function mayBePage({ method, headers }: Request): boolean {
  const destination = headers.get('sec-fetch-dest') ?? 'empty'
  return method === 'GET' && /^(?:document|i?frame|empty)$/.test(destination)
}

function mayBeAction({ method, headers }: Request): boolean {
  const isForm = /^multipart\/form-data/i.test(headers.get('content-type') ?? '')
  return method === 'POST' && (isForm || headers.has('next-action')) && !isRelayed(headers)
}

/** Not if it made no lookup, nor if the page may need a first token, which a finished one warns of. */
async function isWorthKeeping(visitor: Visitor): Promise<boolean> {
  const check = await visitor.hasAuth({ passive: true })
  return 'data' in check || (check.reason !== 'no_session' && Boolean(await visitor.csrfGet()))
}

/** With JavaScript, React sends each field under the number of the argument that it belongs to. */
function fieldReader(request: Request): (name: string) => Promise<unknown> {
  let form: Promise<FormData> | undefined
  return async (name) => {
    form ??= request.formData()
    return [...(await form)].find(([key]) => key.replace(/^_?\d+_/, '') === name)?.[1]
  }
}

async function orOutage(visitor: Visitor, work: () => Promise<Response>): Promise<Response> {
  try {
    return await work()
  } catch (error) {
    const answer = await visitor.fail(error)
    if (answer) return answer
    throw error
  }
}
