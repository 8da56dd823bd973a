// SvelteKit prefers this file to the example's hooks, which it runs before hooks of its own.
import { error, type RequestEvent, redirect } from '@sveltejs/kit'
import { type Handle, type HandleServerError, sequence } from '@sveltejs/kit/hooks'
import { hakkefuin } from 'hakkefuin/sveltekit'
import { requireUser } from '#lib/server/auth.ts'
import * as table from '#lib/table.ts'
import { DATABASE_URL, SESSION_SECRET } from '$app/env/private'
import * as example from '../hooks.server.ts'

const fromCopy: Handle = hakkefuin(async () => {
  const name = 'hakkefuin-copy'
  const { createAuth } = await import(/* @vite-ignore */ name)
  const { openStore } = await import(/* @vite-ignore */ `${name}/connect`)
  const store = await openStore({ dsn: DATABASE_URL })
  return createAuth({ secrets: SESSION_SECRET, store, bearer: true })
})

async function signInWithToken({ locals }: RequestEvent): Promise<Response> {
  await locals.mhf.signIn('ann', { bearer: true })
  redirect(303, '/other')
}

const traps: Handle = async ({ event, resolve }) => {
  const { locals, url, cookies } = event
  if (url.pathname === '/traps/copy') return fromCopy({ event, resolve })
  if (url.pathname === '/traps/bearer') return fromCopy({ event, resolve: signInWithToken })
  if (url.pathname === '/traps/guarded') await requireUser(event)
  if (url.pathname !== '/traps/hook') return resolve(event)

  await (url.searchParams.has('sign-in') ? locals.mhf.signIn('ann') : locals.mhf.authUpdate())
  cookies.set('own', 'kept')
  const then = url.searchParams.get('then')
  if (then === 'redirect') redirect(303, '/other')
  if (then === '301' || then === '308') redirect(Number(then), '/other')
  if (then === 'error') error(418, 'A teapot')
  if (then === 'throw') throw new Error('Thrown on purpose')
  return new Response(null, { status: 303, headers: { location: '/other' } })
}

const usual = sequence(example.handle, traps)

const inTable = sequence(table.picking, async ({ event, resolve }) => {
  const { pathname } = event.url
  if (pathname.startsWith('/table/second/')) return table.second({ event, resolve })
  if (pathname === '/table/in-hook') await table.requireUser(event)
  if (pathname === '/table/slips/in-hook') table.requireUser(event)
  return resolve(event)
})

export const handle: Handle = (input) =>
  input.event.url.pathname.startsWith('/table/') ? inTable(input) : usual(input)

export const handleError: HandleServerError = (input) =>
  input.event.request.headers.has('x-no-handle-error') ? undefined : example.handleError(input)
