import { type Auth, createAuth, type Duration } from 'hakkefuin'
import { openStore } from 'hakkefuin/connect'

let auth: Promise<Auth> | undefined

/** Reads the settings at the first request, so that a build needs none. */
export const getAuth = () => (auth ??= makeAuth())

async function makeAuth(): Promise<Auth> {
  const { SESSION_SECRET = '', DATABASE_URL = 'file:sessions.db' } = process.env
  return createAuth({
    secrets: SESSION_SECRET,
    store: await openStore({ dsn: DATABASE_URL }),
    rotateEvery: process.env.ROTATE_EVERY as Duration | undefined,
    grace: process.env.GRACE as Duration | undefined,
    callbacks: { reuse: ({ identity }) => console.warn(`Cookie reuse for ${identity}`) },
  })
}

/** Stands in for your user table and its password hashes. */
export function passwordMatches(user: unknown, password: unknown): boolean {
  return user === 'ann' && password === 'demo-password'
}
