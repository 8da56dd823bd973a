// A body parser may run before us, after us, or not at all.
import type { IncomingMessage } from 'node:http'
import { parseBody } from '../shared/proof-body.ts'

const FIRST_LOOK_BYTES = 1024

type Parsed = IncomingMessage & { body?: unknown }

/** For `auth.open`: the field if the form is parsed, and otherwise the form to search. */
export function formField(req: Parsed, name: string): unknown {
  const { body } = req
  if (isRaw(body)) return new Response(body as BodyInit).body
  const parsed = (body as Record<string, unknown> | undefined)?.[name]
  return [parsed].flat()[0] ?? (isUnread(req) ? peek(req) : undefined)
}

/** The posted JSON or form. */
export async function readBody(req: Parsed): Promise<unknown> {
  const type = req.headers['content-type']
  if (isUnread(req)) return parseBody(req, type)
  return isRaw(req.body) ? parseBody(new Response(req.body as BodyInit).body, type) : req.body
}

function isRaw(body: unknown): boolean {
  return typeof body === 'string' || body instanceof Uint8Array
}

function isUnread(req: IncomingMessage): boolean {
  return req.readable && !req.readableEncoding && req.listenerCount('data') === 0
}

/**
 * The body, left whole for whoever reads it next. Each look is put back at once, before Node can
 * announce the end of the stream, and the next is twice as long.
 */
function peek(req: IncomingMessage): ReadableStream<Uint8Array> {
  const events = ['readable', 'end', 'close']
  let seen = 0
  let wake: (() => void) | undefined
  const onEvent = (): void => wake?.()
  const stop = (): void => {
    for (const event of events) req.off(event, onEvent)
  }

  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    if (seen === 0) for (const event of events) req.on(event, onEvent)
    const wanted = Math.max(FIRST_LOOK_BYTES, 2 * seen)
    while (isUnread(req)) {
      const bytes: Uint8Array | null = req.read(wanted)
      if (!bytes) {
        await new Promise<void>((resolve) => {
          wake = resolve
        })
        continue
      }
      req.unshift(bytes)
      controller.enqueue(bytes.subarray(seen))
      seen = bytes.length
      if (seen === wanted) return
      break
    }
    stop()
    controller.close()
  }

  return new ReadableStream({ pull, cancel: stop }, { highWaterMark: 0 })
}

/** Node discards a body that nobody reads, so that the connection can go on, but not after a peek. */
export function discardUnread(req: IncomingMessage): void {
  if (req.readableDidRead && isUnread(req)) req.resume()
}
