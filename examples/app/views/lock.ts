import type { Locked } from 'hakkefuin'
import { html } from 'hono/html'
import { cardPage } from './layout.ts'
import { csrfField, type Html, icon, passwordField, postButton } from './parts.ts'

interface LockView {
  lock: Locked
  action: string
  token: string
}

export function lockPage({ lock, action, token }: LockView): Html {
  const { data, canUnlock, attemptsLeft: left } = lock
  const error = left ? `Wrong password. ${left} ${left === 1 ? 'try' : 'tries'} left.` : undefined
  const advice = canUnlock
    ? 'Enter your password to carry on.'
    : 'This session can no longer be unlocked. Your password starts a new one.'
  return cardPage(
    'Locked',
    canUnlock ? 'locked' : 'locked-out',
    html`<div class="emblem">${icon('lock')}</div>
    <h1>Locked</h1>
    <p class="muted">Signed in as <strong>${data.identity}</strong>. ${advice}</p>
    <form class="fields" method="post" action="${action}">
      ${csrfField(token)}
      <input name="user" value="${data.identity}" autocomplete="username" hidden>
      ${passwordField(true, error)}
      <button class="primary">${canUnlock ? 'Unlock' : 'Sign in again'}</button>
    </form>
    <div class="footnote">Not you? ${postButton('/logout', token, 'Sign out', 'link')}</div>`,
  )
}
