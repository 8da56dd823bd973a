import { type Auth, createAuth } from 'hakkefuin'
import { cookieCache } from 'hakkefuin/cookie-cache'
import { memoryStore } from 'hakkefuin/testing'
import { getAuth } from '../../../server/utils/auth'
import { openTable } from '../../../table-fixture'

export const table = openTable<Auth>({ createAuth, memoryStore, cookieCache })

/** With `?at=NAME`, a route of the example's own is under one of the table's instances too. */
export function pickAuth({ path }: { path: string }) {
  const at = /\?at=(\w+)$/.exec(path)?.[1]
  return at || path.startsWith('/table/') ? table.auth(at) : getAuth()
}
