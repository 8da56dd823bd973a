import { cookieCache } from '../../src/extras/cookie-cache/index.ts'
import { createAuth, withAuth } from '../../src/index.ts'
import { memoryStore, signedInAgent } from '../../src/testing/index.ts'
import { ORIGIN, SECRET } from '../contenders/contender.ts'

/** The bytes of its whole `Set-Cookie` header, for a UUID and three attributes. */
export async function weighCacheCookie(): Promise<number> {
  const auth = createAuth({ secrets: SECRET, store: memoryStore(), cache: cookieCache('30s') })
  const app = withAuth(auth, async (_, visitor) => Response.json(await visitor.current()))
  const attributes = { role: 'member', plan: 'team', name: 'Ann Example' }
  const agent = await signedInAgent(app, auth, crypto.randomUUID(), { origin: ORIGIN, attributes })
  return (await agent.get('/')).headers.get('set-cookie')?.length ?? Number.NaN
}
