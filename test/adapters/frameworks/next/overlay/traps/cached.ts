// The example's instance with the cache that CACHE names, and its refusals in the log.
import { type Auth, createAuth } from 'hakkefuin'
import { openStore } from 'hakkefuin/connect'
import { cookieCache } from 'hakkefuin/cookie-cache'
import { hakkefuin } from 'hakkefuin/next'

async function makeAuth(): Promise<Auth> {
  const { SESSION_SECRET = '', DATABASE_URL, CACHE } = process.env
  return createAuth({
    secrets: SESSION_SECRET,
    store: await openStore({ dsn: DATABASE_URL }),
    cache: CACHE === 'cookie' ? cookieCache('10m') : '10m',
    onEvent: ({ type, reason }) => console.log(`Event: ${type} ${reason}`),
  })
}

let auth: Promise<Auth> | undefined

export const cached = hakkefuin(() => (auth ??= makeAuth()), {
  signInUrl: '/login',
  lockUrl: '/lock',
})
