import { type Auth, createAuth } from 'hakkefuin'
import { cookieCache } from 'hakkefuin/cookie-cache'
import { hakkefuin } from 'hakkefuin/next'
import { memoryStore } from 'hakkefuin/testing'
import { GUARDS, openTable } from '../table-fixture'

export const table = openTable<Auth>({ createAuth, memoryStore, cookieCache })
export const helpersOf = (name?: string) => hakkefuin(() => table.auth(name), GUARDS.page)
export const { proxy, requireAuth, route } = helpersOf()
