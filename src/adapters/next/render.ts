import { headers } from 'next/headers'
import { after } from 'next/server'
import type { Auth } from '../../core/api/visitor.ts'
import { configOf } from '../../core/internals.ts'
import { HakkefuinError } from '../../lib/errors.ts'
import { forRender, showsPage } from './flash.ts'
import { takeOver } from './handover.ts'
import { type CookieJar, cookieNamed, currentHead, PATH_HEADER } from './request.ts'
import { openNoting } from './same-table.ts'
import { redirectingScope, type Scope } from './scope.ts'

const NO_PROXY =
  'No page has come through proxy(), so cookies are not rotated. Export it from proxy.ts, beside app/. Next 15 ignores that file: name it middleware.ts, and add runtime: "nodejs" to its config.'

let hasProxy = false

/** A render can set no cookie, so its visitor is the proxy's finished one, or one that only reads. */
export async function openRender(auth: Auth, jar: CookieJar): Promise<Scope> {
  const sent = await headers()
  warnOfNoProxy(auth, sent)
  const head = forRender(currentHead('GET', sent, jar))
  const visitor =
    takeOver(auth, 'GET', sent) ?? openNoting(auth, head, { waitUntil: after, readOnly: true })
  return redirectingScope(visitor, head)
}

function warnOfNoProxy(auth: Auth, sent: Headers): void {
  hasProxy ||= sent.has(PATH_HEADER)
  if (hasProxy || !showsPage(sent) || !cookieNamed(auth.cookieName, sent)) return
  configOf(auth)?.warn('proxy', new HakkefuinError('missing_middleware', NO_PROXY))
}
