import type { ServerResponse } from 'node:http'

const HEADER_SETTERS = ['setHeader', 'appendHeader', 'removeHeader']

export function headersSentError(): Error {
  return Object.assign(new Error('Cannot set headers after they are sent to the client'), {
    code: 'ERR_HTTP_HEADERS_SENT',
  })
}

/** Until the returned function is called, the response behaves as if its headers had left. */
export function actAsSent(res: ServerResponse, hasEnded: () => boolean): () => void {
  const undo: Array<() => unknown> = []

  function override(target: object, name: string, descriptor: PropertyDescriptor): void {
    const own = Object.getOwnPropertyDescriptor(target, name)
    Object.defineProperty(target, name, { ...descriptor, configurable: true })
    undo.push(() =>
      own ? Object.defineProperty(target, name, own) : Reflect.deleteProperty(target, name),
    )
  }

  override(res, 'headersSent', { value: true })
  override(res, 'writableEnded', { get: hasEnded })
  for (const name of HEADER_SETTERS) {
    override(res, name, {
      writable: true,
      value() {
        throw headersSentError()
      },
    })
  }
  // An error in mid-stream cuts the connection. The headers, with their cookies, get out first.
  for (const target of res.socket ? [res, res.socket] : [res]) {
    override(target, 'destroy', {
      writable: true,
      value(error?: Error) {
        undo.push(() => setTimeout(() => target.destroy(error)))
        return target
      },
    })
  }

  return () => {
    for (const step of undo) step()
  }
}
