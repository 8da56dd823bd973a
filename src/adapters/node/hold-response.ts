// Node sends the headers inside the first write, and finishing a visitor takes a moment. So the
// first call that would send them, and each call after it, waits in a queue until that is done.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Visitor } from '../../core/api/visitor.ts'
import type { ResponseChanges } from '../../lib/http/response.ts'
import { answerSlip } from '../shared/slips.ts'
import { actAsSent, headersSentError } from './act-as-sent.ts'
import { toHeaders } from './convert.ts'
import { absorbHead, applyChanges } from './headers.ts'
import { guardedHeaders } from './private.ts'
import { setHead } from './send.ts'

type Method = (...args: unknown[]) => unknown
type Senders = Record<'writeHead' | 'flushHeaders' | 'write' | 'end', Method> & { flush?: Method }

/** Gives the response the visitor's cookies and cache rules, however it comes to be sent. */
export function finishBeforeSending(
  req: IncomingMessage,
  res: ServerResponse,
  visitor: Visitor,
): void {
  const senders = res as unknown as Senders
  const { writeHead, flushHeaders, write, end, flush } = senders
  const queue: Array<() => unknown> = []
  /** Once they are known, nothing waits. */
  let changes: ResponseChanges | undefined
  let queuedLength = 0
  let owesDrain = false
  let ended = false
  /** A slip's answer was sent, and what the route still writes is dropped. */
  let replaced = false

  senders.writeHead = (...args) => {
    if (queue.length > 0 || res.headersSent) throw headersSentError()
    absorbHead(res, args)
    return inTurn(() => {
      // Again, as middleware that hooks writeHead has had its turn since.
      applyChanges(res, changes as ResponseChanges)
      return writeHead.call(res, res.statusCode)
    }, res)
  }

  senders.flushHeaders = () => inTurn(() => flushHeaders.call(res))

  senders.write = (...args) => {
    if (replaced) return true
    if (changes) return write.apply(res, args)
    // Only a full queue asks the writer to wait. A compressor below us takes over the listeners
    // for "drain", and calls them only after it has been filled itself.
    queuedLength += (args[0] as { length?: number } | undefined)?.length ?? 0
    const isFull = queuedLength >= res.writableHighWaterMark
    return inTurn(() => {
      owesDrain = write.apply(res, args) !== false && isFull
    }, !isFull)
  }

  senders.end = (...args) => {
    ended = true
    return inTurn(() => end.apply(res, args), res)
  }

  // Compression middleware adds it, and it has to follow the writes that it is meant for.
  if (flush) {
    const flushNow = (): unknown => flush.call(res)
    senders.flush = () => (queue.length > 0 ? inTurn(flushNow) : flushNow())
  }

  function inTurn(call: () => unknown, meanwhile?: unknown): unknown {
    if (replaced) return meanwhile
    if (changes) return call()
    if (queue.push(call) === 1) {
      finishThenSend().catch((error) => {
        // Such as a chunk that Node refuses. Its caller has moved on, and cannot be thrown at.
        console.error(error)
        res.destroy()
      })
    }
    return meanwhile
  }

  async function finishThenSend(): Promise<void> {
    const slip = answerSlip(req, visitor, res.statusCode)
    if (slip) setHead(res, slip)
    const status = res.statusCode
    const headers = toHeaders(res.getHeaders())
    const release = actAsSent(res, () => ended)
    let instead: string | undefined
    try {
      if (slip) instead = await slip.text()
      const finished = await visitor.finish({ status, headers })
      changes = { ...finished, headers: { ...guardedHeaders(res, headers), ...finished.headers } }
    } finally {
      release()
    }
    res.statusCode = status
    applyChanges(res, changes)
    const calls = queue.splice(0)
    if (slip) {
      end.call(res, instead)
      replaced = true
      return
    }
    for (const call of calls) call()
    if (owesDrain && !ended) res.emit('drain')
  }
}
