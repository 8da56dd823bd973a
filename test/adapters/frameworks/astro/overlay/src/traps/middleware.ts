import { getSecret } from 'astro:env/server'
import { sequence } from 'astro:middleware'
import type { APIContext, MiddlewareHandler } from 'astro'
import { hakkefuin } from 'hakkefuin/astro'
import { requireUser } from '../auth.ts'

const fromCopy: MiddlewareHandler = hakkefuin(async (_: APIContext) => {
  const name = 'hakkefuin-copy'
  const { createAuth } = await import(/* @vite-ignore */ name)
  const { openStore } = await import(/* @vite-ignore */ `${name}/connect`)
  const store = await openStore({ dsn: getSecret('DATABASE_URL') })
  return createAuth({ secrets: getSecret('SESSION_SECRET'), store })
})

const at =
  (path: string, middleware: MiddlewareHandler): MiddlewareHandler =>
  (context, next) =>
    context.url.pathname === path ? middleware(context, next) : next()

export const onRequest = sequence(at('/traps/copy', fromCopy), at('/traps/guarded', requireUser))
