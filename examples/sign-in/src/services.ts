import { type Auth, createAuth, type Store } from 'hakkefuin'
import { AuditLog } from './model/audit-log.ts'
import { Passkeys } from './model/passkeys.ts'
import { discover, type Provider } from './model/provider.ts'
import type { Sql } from './model/sql.ts'
import { Users } from './model/users.ts'

export type Method = 'password' | 'e-mail link' | 'passkey' | 'single sign-on'

declare module 'hakkefuin' {
  interface Register {
    // These reach the page, so none is a secret. `sid` names the session at the provider.
    attributes: { method?: Method; sid?: string; actingAs?: string }
    flash: { notice: string; problem: string }
  }
}

export interface Settings {
  /** Links and callbacks are built from this, and never from a request's `Host`. */
  ORIGIN: string
  SESSION_SECRET: string
  OIDC_ISSUER: string
  OIDC_CLIENT_ID: string
  OIDC_CLIENT_SECRET: string
  /** Takes a `Mail` as JSON. */
  MAIL_URL: string
}

export interface Mail {
  to: string
  subject: string
  link: string
}

/** What routes find in `c.env`. */
export interface Services {
  origin: string
  auth: Auth
  users: Users
  passkeys: Passkeys
  log: AuditLog
  provider(): Promise<Provider>
  sendMail(mail: Mail): Promise<void>
}

export function createServices(settings: Settings, store: Store, sql: Sql): Services {
  const { OIDC_ISSUER, OIDC_CLIENT_ID, OIDC_CLIENT_SECRET } = settings
  const log = new AuditLog(sql)
  const auth = createAuth({
    secrets: settings.SESSION_SECRET,
    store,
    maxSessions: 5,
    onEvent: (event) => log.record(event),
  })
  let provider: Provider | undefined

  return {
    origin: settings.ORIGIN,
    auth,
    users: new Users(sql),
    passkeys: new Passkeys(sql),
    log,
    async provider() {
      provider ??= await discover(new URL(OIDC_ISSUER), OIDC_CLIENT_ID, OIDC_CLIENT_SECRET)
      return provider
    },
    async sendMail(mail) {
      const sent = await fetch(settings.MAIL_URL, { method: 'POST', body: JSON.stringify(mail) })
      if (!sent.ok) throw new Error(`The mail service answered ${sent.status}.`)
    },
  }
}
