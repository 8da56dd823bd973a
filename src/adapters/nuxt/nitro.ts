// What the adapter uses of Nitro 2 and its h3 1, by shape, so that neither has to be imported.
import type { IncomingMessage, ServerResponse } from 'node:http'

/** A handler's event, from h3 or from `nuxt/server`. */
export interface HandlerEvent {
  context: object
}

/** h3's own event. */
export interface NitroEvent {
  readonly path: string
  readonly method: string
  readonly headers: Headers
  // biome-ignore lint/suspicious/noExplicitAny: as in h3, for the host's bindings
  context: Record<string, any>
  node: { req: IncomingMessage; res: ServerResponse }
}

export interface NitroApp {
  hooks: {
    hook(name: 'request' | 'afterResponse', run: (event: NitroEvent) => Promise<void>): unknown
  }
  /** h3 wraps what a handler throws in an error of its own, as the `cause`. */
  h3App: { options: { onError(error: Error, event: NitroEvent): unknown } }
}

/**
 * Nitro imitates Node's request and response for a call that it makes to itself, and on hosts other
 * than Node for every request. It reads such a response only once the handler is done.
 */
export function isImitated({ node }: NitroEvent): boolean {
  return '__unenv__' in node.req
}

export function replaceImitatedBody({ node }: NitroEvent, body: string): void {
  Reflect.set(node.res, '_data', body)
}

/** The context of the request that made this one, by `useFetch` or `event.$fetch`. */
export function callerOf({ node }: NitroEvent): object | undefined {
  return Reflect.get(node.req, '__unenv__')
}

export function isPrerendering(event: NitroEvent): boolean {
  return isImitated(event) && event.headers.has('x-nitro-prerender')
}

/** Whether Nitro is making a response that it will keep, and give to whoever asks next. */
export function isCaching({ context }: NitroEvent): boolean {
  return Boolean(context.cache?.options)
}

/** The body, if h3 has read it or the host has handed it over whole. */
export async function bodyRead({ node }: NitroEvent): Promise<BodyInit | undefined> {
  return (await Reflect.get(node.req, Symbol.for('h3RawBody'))) ?? Reflect.get(node.req, 'body')
}
