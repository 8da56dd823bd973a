// The example's server, but for /table, which has the table's instance.
import start, { createServerEntry } from '@tanstack/react-start/server-entry'
import { type Auth, createAuth, withAuth } from 'hakkefuin'
import { cookieCache } from 'hakkefuin/cookie-cache'
import { memoryStore } from 'hakkefuin/testing'
import { openTable } from '../../table-fixture'
import example from '../server'

const table = openTable<Auth>({ createAuth, memoryStore, cookieCache })

const serveTable = createServerEntry({
  fetch: withAuth(
    ({ url }) => table.auth(/\/table\/at\/(\w+)/.exec(url)?.[1]),
    (request, mhf) => start.fetch(request, { context: { mhf } }),
  ),
})

export default {
  fetch(request: Request) {
    const { pathname, searchParams } = new URL(request.url)
    if (pathname === '/table/control') return table.control(searchParams)
    return (pathname.startsWith('/table/') ? serveTable : example).fetch(
      request,
      undefined as never,
    )
  },
}
