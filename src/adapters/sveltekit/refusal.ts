// A guard throws its refusal in the form that whoever asked can act on.

import { error, isHttpError, redirect } from '@sveltejs/kit'
import type { Refusal } from '../../core/api/results.ts'
import type { Guard } from '../shared/guard.ts'
import type { KitEvent } from './event.ts'

// By name, as SvelteKit may load this module more than once.
const PAGE_URL = Symbol.for('hakkefuin.pageUrl')
const REFUSED_POST = Symbol.for('hakkefuin.refusedPost')

interface RefusedPost {
  thrown: { status: number; body: { message: string } }
  answer: Response
}

/** For the hook, as a remote query is not allowed to read `event.url`. */
export function notePageUrl({ locals, url }: KitEvent): void {
  Reflect.set(locals, PAGE_URL, url.href)
}

export function throwRefusal(guard: Guard, refusal: Refusal, event: KitEvent): never {
  const { request, locals } = event
  const page = pageFetchedFor(event, refusal)
  const location = page
    ? guard.redirectFor(refusal, { method: 'GET', url: page, headers: request.headers }, true)
    : guard.redirectFor(refusal, request)
  if (location) redirect(request.method === 'POST' ? 303 : 302, location, { external: true })

  try {
    error(refusal.code, refusal.result === 2 ? 'Locked' : 'Not allowed')
  } catch (thrown) {
    // SvelteKit 2 and 3 take an error's properties in different ways.
    if (isHttpError(thrown)) Object.assign(thrown.body, refusal)
    if (request.method === 'POST') {
      Reflect.set(locals, REFUSED_POST, { thrown, answer: guard.refuse(refusal, request) })
    }
    throw thrown
  }
}

/** The page that SvelteKit's client is asking for, if it would follow a redirect from there. */
function pageFetchedFor(event: KitEvent, refusal: Refusal): string | undefined {
  const { method, headers } = event.request
  const page: string = Reflect.get(event.locals, PAGE_URL) ?? event.url.href
  if (event.isDataRequest) return page
  if (method === 'GET') return event.isRemoteRequest ? (headers.get('referer') ?? page) : undefined

  // A command is JSON, and cannot redirect.
  const isForm = event.isRemoteRequest
    ? /form/.test(headers.get('content-type') ?? '')
    : headers.get('x-sveltekit-action') === 'true'
  return isForm && refusal.result !== 3 ? withoutAction(page) : undefined
}

function withoutAction(page: string): string {
  const url = new URL(page)
  const parameters = url.search.slice(1).split('&')
  url.search = parameters.filter((parameter) => !/^(?:\/|%2F)/i.test(parameter)).join('&')
  return url.href
}

/** The guard's own answer, if `thrown` is its refusal of a form that the browser navigated with. */
export function pageForThrown({ locals }: KitEvent, thrown: unknown): Response | undefined {
  const refused: RefusedPost | undefined = Reflect.get(locals, REFUSED_POST)
  return refused && refused.thrown === thrown && isHtml(refused.answer) ? refused.answer : undefined
}

/**
 * SvelteKit's stock error pages neither say why a post was refused nor link on, so the guard's own
 * answer takes their place. An app's `+error.svelte` stays, as does the page of an action that
 * caught the refusal. Nothing but the markup tells these apart.
 */
export async function replaceStockError({ locals }: KitEvent, page: Response): Promise<Response> {
  const refused: RefusedPost | undefined = Reflect.get(locals, REFUSED_POST)
  if (page.status !== refused?.thrown.status || !isHtml(page)) return page
  const { message } = refused.thrown.body
  const html = await page.clone().text()
  const stock = [`<h1>${page.status}</h1> <p>${message}</p>`, `<h1>${message}</h1>\n\t\t\t</div>`]
  if (!stock.some((markup) => html.includes(markup))) return page

  const { answer } = refused
  for (const [name, value] of page.headers) {
    const isOfBody = /^(?:content-(?:length|encoding)|etag|link|x-sveltekit-page)$/.test(name)
    if (name === 'set-cookie' || !(isOfBody || answer.headers.has(name))) {
      answer.headers.append(name, value)
    }
  }
  return answer
}

function isHtml({ headers }: Response): boolean {
  return headers.get('content-type')?.startsWith('text/html') ?? false
}
