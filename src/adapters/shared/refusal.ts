// How a refusal is answered: by a redirect, a page for a person, or JSON for a program.

import type { Refusal } from '../../core/api/results.ts'
import { bearerTokenOf } from '../../lib/http/bearer.ts'
import { parseUrl, type RequestHead } from '../../lib/http/origin.ts'
import { NO_STORE } from '../../lib/http/response.ts'
import { returnPath } from '../../lib/http/return-path.ts'

/** The pages that a refused visitor can be sent to. */
export interface RefusalUrls {
  /** Where a page load with no usable session goes, with `?next=` and the path it wanted. */
  signInUrl?: string
  /** Where a page load on a locked session goes, likewise. */
  lockUrl?: string
  /** Where a page load that fails only `freshWithin` goes, likewise. @defaultValue `signInUrl` */
  reauthUrl?: string
}

/** Where a refusal sends this request, if anywhere. A router that fetches its pages says `isPage`. */
export function redirectFor(
  urls: RefusalUrls,
  refusal: Refusal,
  { method, headers, url }: RequestHead,
  isPage: boolean = (method === 'GET' || method === 'HEAD') && wantsHtml(headers),
): string | undefined {
  // Some native HTTP clients ask for HTML by default.
  return isPage && !bearerTokenOf(headers) ? wayOn(urls, refusal, url) : undefined
}

/** The redirect, or else the refusal with its code: as a page for a form, and otherwise as JSON. */
export function refuse(
  urls: RefusalUrls,
  refusal: Refusal,
  request: RequestHead,
  isPage?: boolean,
): Response {
  const location = redirectFor(urls, refusal, request, isPage)
  const headers = { 'cache-control': NO_STORE }
  if (location) return new Response(null, { status: 302, headers: { ...headers, location } })
  return (
    formPage(urls, refusal, request) ?? Response.json(refusal, { status: refusal.code, headers })
  )
}

/** What a person is shown, if this is a form that the browser navigated with. */
export function formPage(
  urls: RefusalUrls,
  refusal: Refusal,
  { method, headers }: RequestHead,
): Response | undefined {
  const isScript =
    headers.get('sec-fetch-dest') === 'empty' ||
    /json/i.test(`${headers.get('content-type')} ${headers.get('accept')}`)
  if (method !== 'POST' || !wantsHtml(headers) || isScript || bearerTokenOf(headers)) return

  const reason = refusal.result === 2 ? 'locked' : refusal.reason
  // The way back is the page that held the form, as its action may have nothing to show.
  const from = (reason !== 'cross_origin' && headers.get('referer')) || ''
  const isStale = blamesForm(refusal)
  const link = (!isStale && wayOn(urls, refusal, from)) || pathOf(from)
  const why = isStale ? 'It is out of date, or from another site' : WHY[reason]
  const href = link.replace(/[&"<>]/g, (sign) => `&#${sign.charCodeAt(0)};`)
  return new Response(
    `<!doctype html><html lang="en"><meta name="viewport" content="width=device-width"><title>Form not accepted</title><h1>Form not accepted</h1><p>${why ?? 'You are signed out'}. <a href="${href}">Continue</a>`,
    {
      status: refusal.code,
      headers: { 'cache-control': NO_STORE, 'content-type': 'text/html; charset=utf-8' },
    },
  )
}

/** Whether signing in would not help. An unpaired session pairs again by nothing less. */
export function blamesForm(refusal: Refusal): boolean {
  return refusal.result === 3 && refusal.reason !== 'unpaired'
}

const WHY: Record<string, string> = {
  locked: 'Your session is locked',
  not_fresh: 'You must confirm who you are first',
  wrong_proof: 'That did not confirm who you are',
}

function wantsHtml(headers: Headers): boolean {
  return (
    headers.get('sec-fetch-mode') === 'navigate' || /text\/html/i.test(headers.get('accept') ?? '')
  )
}

/** The page that can lift this refusal, with the way back to `from`. */
function wayOn(urls: RefusalUrls, refusal: Refusal, from: string): string | undefined {
  const page =
    refusal.result === 2
      ? urls.lockUrl
      : (refusal.reason === 'not_fresh' && urls.reauthUrl) || urls.signInUrl
  const next = encodeURIComponent(pathOf(from))
  return page
    ?.replace(/[^!-~]+/g, encodeURI)
    .replace(/^[^#]*/, (url) => `${url}${url.includes('?') ? '&' : '?'}next=${next}`)
}

function pathOf(url: string): string {
  // Bun and Deno build the URL from the Host header, whatever that holds.
  const parsed = parseUrl(url)
  return returnPath(parsed && parsed.pathname + parsed.search)
}
