// Astro prefers this file to the example's middleware, which serves all but the table.
import { sequence } from 'astro:middleware'
import * as example from './middleware.ts'
import * as table from './traps/table.ts'

const inTable = sequence(table.picking, async (context, next) => {
  const { pathname } = context.url
  if (pathname.startsWith('/table/second/')) return table.second(context, next)
  if (pathname === '/table/slips/in-middleware') await table.requireUser(context)
  return next()
})

export const onRequest = (context, next) =>
  context.url.pathname.startsWith('/table/')
    ? inTable(context, next)
    : example.onRequest(context, next)
