import { createAuth } from 'hakkefuin'
import { hakkefuin, requireAuth } from 'hakkefuin/astro'
import { cookieCache } from 'hakkefuin/cookie-cache'
import { memoryStore } from 'hakkefuin/testing'
import { GUARDS, openTable } from '../../table-fixture.ts'

export { pageFor } from '../../table-fixture.ts'

export const table = openTable({ createAuth, memoryStore, cookieCache })

/** Picks the instance by the path. */
export const picking = hakkefuin(({ request }) =>
  table.auth(/\/table\/inner\/(\w+)/.exec(request.url)?.[1]),
)

/** One that is mounted after it, at /table/second/NAME. */
export const second = hakkefuin(({ request }) => table.auth(request.url.split('/').at(-1)))

export const makeGuard = async (name = 'page') => requireAuth(GUARDS[name as 'page'])

export const requireUser = await makeGuard()
