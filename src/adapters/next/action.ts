import { headers } from 'next/headers'
import { after } from 'next/server'
import type { Auth, Visitor } from '../../core/api/visitor.ts'
import type { RequestHead } from '../../lib/http/origin.ts'
import { isFlashCookie, spendFlash } from './flash.ts'
import { takeOver } from './handover.ts'
import { type Interrupt, interruptOf } from './interrupt.ts'
import { type CookieJar, currentHead, isRelayed, isRendering } from './request.ts'
import { openNoting } from './same-table.ts'
import { redirectingScope, type Scope } from './scope.ts'

const EXPIRED = { maxAge: 0, expires: new Date(0) }

/** Runs a Server Action, and gives Next its cookies however it ends. */
export async function runAction<Value>(
  auth: Auth,
  jar: CookieJar,
  form: FormData | undefined,
  run: (scope: Scope) => Promise<Value>,
): Promise<Value> {
  const sent = await headers()
  const head = currentHead('POST', sent, jar)
  // A change whose cookies cannot arrive would sign the visitor out, so it fails instead.
  const readOnly = isRelayed(sent) || isRendering(jar)
  const visitor =
    (!readOnly && takeOver(auth, 'POST', sent)) ||
    openNoting(auth, head, { waitUntil: after, readOnly, formField: (name) => form?.get(name) })

  let ending: Interrupt = { status: 200 }
  try {
    return await run(redirectingScope(visitor, head))
  } catch (error) {
    ending = interruptOf(error) ?? { status: 500 }
    throw error
  } finally {
    await deliver(visitor, jar, ending.status, rendersNow(head, ending))
  }
}

/** Whether Next renders the next page into the action's own response, as it does where it can. */
function rendersNow({ headers, url }: RequestHead, { location }: Interrupt): boolean {
  if (location === undefined) return true
  if (!headers.has('next-action')) return false
  if (/^[/.]/.test(location)) return true
  const host = headers.get('x-forwarded-host') ?? new URL(url).host
  return URL.canParse(location) && new URL(location).host === host
}

async function deliver(
  visitor: Visitor,
  jar: CookieJar,
  status: number,
  renders: boolean,
): Promise<void> {
  const waiting = jar.getAll().filter((cookie) => isFlashCookie(cookie) && cookie.value)
  // A failed lookup is no reason to hide the action's own outcome.
  if (renders && waiting.length > 0) await spendFlash(visitor).catch(() => {})

  const { cookies } = await visitor.finish({ status, headers: new Headers() })
  for (const cookie of cookies) {
    const { name, value, options } = cookie
    if (renders && isFlashCookie(cookie)) {
      // Next shows the render the value of every cookie that was set, and the browser drops this one.
      const shown = value || (waiting.find((flash) => flash.name === name)?.value ?? '')
      jar.set(name, shown, { ...options, ...EXPIRED })
    } else jar.set(name, value, options)
  }
}
