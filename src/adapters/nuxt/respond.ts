import type { ServerResponse } from 'node:http'
import { NO_STORE } from '../../lib/http/response.ts'
import { toHeaders } from '../node/convert.ts'
import { applyChanges } from '../node/headers.ts'
import { guardedHeaders, keepPrivate } from '../node/private.ts'
import { send, setHead } from '../node/send.ts'
import { answerSlip } from '../shared/slips.ts'
import { isImitated, type NitroApp, type NitroEvent, replaceImitatedBody } from './nitro.ts'
import { answerIn } from './require-auth.ts'
import { scopeIn } from './scope.ts'

/** An imitated response cannot be held back as Node's is, but can be changed after its end. */
export async function finishImitated(event: NitroEvent): Promise<void> {
  const { visitor, caller } = scopeIn(event.context) ?? {}
  if (!visitor || !isImitated(event)) return
  const { req, res } = event.node
  const slip = answerSlip(req, visitor, res.statusCode)
  if (slip) {
    setHead(res, slip)
    replaceImitatedBody(event, await slip.text())
  }
  if (visitor === caller?.visitor) return
  const headers = toHeaders(res.getHeaders())
  const changes = await visitor.finish({ status: res.statusCode, headers })
  applyChanges(res, {
    ...changes,
    headers: { ...guardedHeaders(res, headers), ...changes.headers },
  })
  if (!changes.headers['cache-control']) return
  // Their own visitors know nothing of what this one has let into their responses.
  for (let outer = caller; outer; outer = outer.caller) keepPrivate(outer.event.node.res)
}

/** Nitro's `error` hook can only watch, and no hook follows an error page. */
export function answerErrors({ h3App: { options } }: NitroApp): void {
  const { onError } = options
  options.onError = async (error, event) => {
    const { req, res } = event.node
    const refusal = answerIn(error.cause)
    if (refusal && !res.headersSent) {
      await send(req, res, refusal)
    } else {
      keepErrorPrivate(res)
      await onError(error, event)
    }
    await finishImitated(event)
  }
}

/** Nitro marks its error pages `no-cache`, which would pass for the application's own choice. */
function keepErrorPrivate(res: ServerResponse): void {
  const { setHeader } = res
  res.setHeader = (name, value) =>
    setHeader.call(res, name, name === 'cache-control' && value === 'no-cache' ? NO_STORE : value)
}
