import { html } from 'hono/html'

/** Markup in which every value has been escaped. */
export type Html = ReturnType<typeof html>

const DATE = new Intl.DateTimeFormat('en-GB', {
  dateStyle: 'medium',
  timeStyle: 'short',
  timeZone: 'UTC',
})

export function csrfField(token: string): Html {
  return html`<input type="hidden" name="mhf_csrf_token" value="${token}">`
}

/** A form that is only a button. */
export function postButton(action: string, token: string, label: string | Html, style = ''): Html {
  return html`<form method="post" action="${action}">
    ${csrfField(token)}<button class="${style}">${label}</button>
  </form>`
}

export function passwordField(autofocus: boolean, error: string | undefined): Html {
  return html`<label for="password">Password</label>
    <input id="password" name="password" type="password" autocomplete="current-password" required
      ${autofocus && 'autofocus'} ${error && html`aria-invalid="true" aria-describedby="error"`}>
    ${error && html`<p id="error" class="error" role="alert">${error}</p>`}`
}

export function noticeBar(notice: string | undefined): Html | undefined {
  return notice ? html`<p class="notice" role="status">${notice}</p>` : undefined
}

export function icon(name: 'lock' | 'laptop' | 'phone' | 'alert'): Html {
  return html`<svg class="icon" aria-hidden="true"><use href="/static/icons.svg#${name}"/></svg>`
}

/** In UTC, until public/app.js puts it in the visitor's own zone. */
export function time(at: number): Html {
  return html`<time datetime="${new Date(at).toISOString()}">${DATE.format(at)} UTC</time>`
}
