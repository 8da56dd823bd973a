// The pages of a signed-in user.
import type { SessionData, SessionInfo } from 'hakkefuin'
import { html, raw } from 'hono/html'
import type { TOTP } from 'otpauth'
import { renderSVG } from 'uqr'
import type { Ctx } from '../http.ts'
import type { Entry } from '../model/audit-log.ts'
import { deviceName } from '../model/device-name.ts'
import type { PasskeyName } from '../model/passkeys.ts'
import type { User } from '../model/users.ts'
import { accountPage, cardPage, codeInput, emailInput, form, type Html } from './layout.ts'

const EVENTS: Record<string, string> = {
  signIn: 'Signed in',
  signOut: 'Signed out',
  update: 'Session changed',
  lock: 'Locked',
  unlock: 'Unlocked',
  reauthenticate: 'Identity confirmed',
  wrongProof: 'Failed to confirm identity',
  ended: 'Session ended',
  refused: 'Request refused',
  wrongPassword: 'Wrong password',
  wrongCode: 'Wrong code',
  passwordReset: 'Password reset',
  codesOn: 'Authenticator app set up',
  passkeyAdded: 'Passkey added',
  passkeyRemoved: 'Passkey removed',
  impersonating: 'Began to act as another user',
  impersonated: 'An administrator acted as you',
}

const time = (at: number): string =>
  `${new Date(at).toISOString().slice(0, 16).replace('T', ' ')} UTC`

const section = (title: string, content: Html): Html =>
  html`<section class="card" aria-label="${title}"><h2>${title}</h2>${content}</section>`

const row = (name: string, about: (string | null | undefined)[], end: Html | string): Html =>
  html`<li><div><b>${name}</b><p class="muted">${about.filter(Boolean).join(' · ')}</p></div>${end}</li>`

const removal = (c: Ctx, action: string, id: string, label: string): Html =>
  form(c, action, html`<button class="danger" name="id" value="${id}">${label}</button>`)

export function homePage(c: Ctx, user: User, session: SessionData): Promise<Response> {
  const content =
    user.id === session.identity
      ? html`<p>You signed in by ${session.attributes.method}, and last proved who you are at
          ${time(session.authenticatedAt)}.</p>
        ${user.subject && html`<a href="/profile">Your profile at the provider</a>`}`
      : html`<p>You are acting as this user.</p>
        ${form(c, '/impersonate/stop', html`<button>Stop acting</button>`)}`
  return accountPage(c, `Hello, ${user.name}`, html`<div class="card">${content}</div>`)
}

export function profilePage(c: Ctx, claims: object): Promise<Response> {
  const rows = Object.entries(claims).map(([name, value]) => row(name, [String(value)], ''))
  return accountPage(c, 'Profile', section('From the provider', html`<ul>${rows}</ul>`))
}

interface Security {
  user: User
  devices: SessionInfo[]
  thisDevice: string
  passkeys: PasskeyName[]
}

export function securityPage(c: Ctx, view: Security): Promise<Response> {
  const devices = view.devices.map(({ id, userAgent, attributes, lastActiveAt, locked }) =>
    row(
      deviceName(userAgent),
      [attributes.method, `active ${time(lastActiveAt)}`, locked ? 'locked' : null],
      id === view.thisDevice
        ? html`<span class="badge">This device</span>`
        : removal(c, '/devices/end', id, 'End'),
    ),
  )
  const actAs = html`${emailInput}<button>Act as this user</button>`
  const content = html`${section('Devices', html`<ul>${devices}</ul>`)}
    ${view.user.subject === null && factors(c, view)}
    ${view.user.isAdmin === 1 && section('Administration', form(c, '/impersonate', actAs))}`
  return accountPage(c, 'Security', content)
}

function factors(c: Ctx, { user, passkeys }: Security): Html {
  const rows = passkeys.map(({ id, name }) =>
    row(`Made in ${name}`, [], removal(c, '/passkeys/remove', id, 'Remove')),
  )
  const add = html`<button data-passkey="create" data-challenge="/passkeys/new/challenge">Add a passkey</button>`
  const codes = html`<p class="muted">${user.totpSecret ? 'On. A password or a link also takes a code.' : 'Off.'}</p>
    ${form(c, '/codes/start', html`<button>Set up an app</button>`)}`
  return html`${section('Passkeys', html`<ul>${rows}</ul>${form(c, '/passkeys/new', add)}`)}
    ${section('Authenticator app', codes)}`
}

export function setUpCodesPage(c: Ctx, totp: TOTP): Promise<Response> {
  // The drawing holds only squares, so it needs no escaping.
  const content = html`<div class="qr">${raw(renderSVG(totp.toString()))}</div>
    <p class="muted">Scan this with your app, or type <code>${totp.secret.base32}</code></p>
    ${form(c, null, html`${codeInput}<button class="primary">Turn on</button>`)}`
  return cardPage(c, 'Set up an app', content)
}

export function activityPage(c: Ctx, entries: Entry[]): Promise<Response> {
  const rows = entries.map(({ type, detail, device, at }) =>
    row(EVENTS[type] ?? type, [detail, device], html`<span class="muted">${time(at)}</span>`),
  )
  return accountPage(c, 'Activity', section('Recent security events', html`<ul>${rows}</ul>`))
}
