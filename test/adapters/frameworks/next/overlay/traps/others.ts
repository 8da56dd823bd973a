// Instances whose pages stand behind the example's proxy.
import { type Auth, type AuthOptions, createAuth } from 'hakkefuin'
import { hakkefuin } from 'hakkefuin/next'
import { memoryStore } from 'hakkefuin/testing'

function other(options: Partial<AuthOptions>) {
  let auth: Auth | undefined
  const secrets = process.env.SESSION_SECRET ?? ''
  return hakkefuin(() => (auth ??= createAuth({ secrets, store: memoryStore(), ...options })), {
    signInUrl: '/staff-login',
  })
}

const path = '/admin'

export const others = {
  staff: other({
    secrets: 'the secret of the staff, and of no customer',
    cookies: { auth: { path }, session: { path }, lock: { path } },
  }),
  twin: other({ callbacks: { reuse() {} } }),
}
