import type { SessionData } from 'hakkefuin'
import { html } from 'hono/html'
import { type Html, noticeBar, postButton } from './parts.ts'

/** What surrounds every signed-in page. */
export interface Frame {
  session: SessionData
  path: string
  token: string
  notice: string | undefined
}

/** The state that a page was drawn for. public/app.js reloads it once that no longer holds. */
type Shown = 'signed-out' | 'locked' | 'locked-out' | `session-${string}` | 'any'

const brand = html`<a class="brand" href="/">
  <img src="/static/logo.svg" alt="" width="28" height="28">hakkefuin
</a>`

function page(title: string, shown: Shown, body: Html): Html {
  return html`<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>${title} · hakkefuin</title>
    <link rel="icon" href="/static/logo.svg">
    <link rel="stylesheet" href="/static/style.css">
    <script type="module" src="/static/app.js"></script>
  </head>
  <body data-shown="${shown}">${body}</body>
</html>`
}

/** One card in the middle of the screen. */
export function cardPage(title: string, shown: Shown, content: Html): Html {
  return page(
    title,
    shown,
    html`<main class="alone">${brand}<div class="card">${content}</div></main>`,
  )
}

export function framedPage(title: string, frame: Frame, content: Html): Html {
  const { session, path, token, notice } = frame
  const link = (href: string, label: string): Html =>
    html`<a href="${href}" aria-current="${label === title ? 'page' : 'false'}">${label}</a>`
  return page(
    title,
    `session-${session.id}`,
    html`<header>
      ${brand}
      <nav aria-label="Pages">${link('/', 'Account')}${link('/devices', 'Devices')}</nav>
      <div class="actions">
        ${postButton(`/lock?next=${encodeURIComponent(path)}`, token, 'Lock')}
        ${postButton('/logout', token, 'Sign out')}
      </div>
    </header>
    <main>
      ${noticeBar(notice)}
      ${content}
      <p id="live" class="live" aria-live="polite"></p>
    </main>`,
  )
}
