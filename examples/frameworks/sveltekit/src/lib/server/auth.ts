import { type Auth, createAuth, type Duration } from 'hakkefuin'
import { requireAuth } from 'hakkefuin/sveltekit'
import { makeStore } from '#lib/server/platform.ts'
import { GRACE, ROTATE_EVERY, SESSION_SECRET } from '$app/env/private'

async function makeAuth(): Promise<Auth> {
  return createAuth({
    secrets: SESSION_SECRET ?? '',
    store: await makeStore(),
    rotateEvery: ROTATE_EVERY as Duration | undefined,
    grace: GRACE as Duration | undefined,
    callbacks: { reuse: () => console.warn('Cookie reuse: the session was ended.') },
  })
}

let auth: Auth | undefined
export const getAuth = async () => (auth ??= await makeAuth())

export const requireUser = requireAuth({ signInUrl: '/login', lockUrl: '/lock' })
