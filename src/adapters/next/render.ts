import { headers } from 'next/headers'
import { after } from 'next/server'
import type { Auth } from '../../core/api/visitor.ts'
import { forRender } from './flash.ts'
import { takeOver } from './handover.ts'
import { type CookieJar, currentHead } from './request.ts'
import { redirectingScope, type Scope } from './scope.ts'

/** A render can set no cookie, so its visitor is the proxy's finished one, or one that only reads. */
export async function openRender(auth: Auth, jar: CookieJar): Promise<Scope> {
  const sent = await headers()
  const head = forRender(currentHead('GET', sent, jar))
  const visitor =
    takeOver(auth, 'GET', sent) ?? auth.open(head, { waitUntil: after, readOnly: true })
  return redirectingScope(visitor, head)
}
