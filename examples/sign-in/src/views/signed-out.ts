// The pages of a visitor who has something left to prove.
import { html } from 'hono/html'
import { type Ctx, nextPath, withNext } from '../http.ts'
import type { User } from '../model/users.ts'
import { cardPage, codeInput, emailInput, form, type Html, input } from './layout.ts'

export const MIN_PASSWORD = 12

const passwordInput = input('Password', 'password', 'password', 'current-password')
const passkeyButton = html`<button data-passkey="get" data-challenge="/passkeys/challenge">Use a passkey</button>`
const providerButton = html`<button>Use single sign-on</button>
  <label class="check"><input type="checkbox" name="posted">Have the provider post its answer</label>`

const submit = (label: string): Html => html`<button class="primary">${label}</button>`

export function signInPage(c: Ctx): Promise<Response> {
  const to = (path: string): string => withNext(path, nextPath(c))
  const content = html`${form(c, to('/login'), html`${emailInput}${passwordInput}${submit('Sign in')}`)}
    <p class="links"><a href="${to('/link/new')}">E-mail me a link</a>
      <a href="${to('/reset/new')}">Forgot your password?</a></p>
    <hr>
    ${form(c, to('/passkeys/sign-in'), passkeyButton)}
    ${form(c, to('/oidc/sign-in'), providerButton)}`
  return cardPage(c, 'Sign in', content)
}

export function codePage(c: Ctx, attemptsLeft: number): Promise<Response> {
  const content = html`<p class="muted">It is in your authenticator app. Tries left: ${attemptsLeft}.</p>
    ${form(c, null, html`${codeInput}${submit('Continue')}`)}`
  return cardPage(c, 'Enter your code', content)
}

export function askForLinkPage(c: Ctx, title: string): Promise<Response> {
  return cardPage(c, title, form(c, null, html`${emailInput}${submit('Send the link')}`))
}

export function linkPage(c: Ctx, email: string): Promise<Response> {
  const content = html`<p>This signs you in as <b>${email}</b>.</p>${form(c, null, submit('Continue'))}`
  return cardPage(c, 'Is this you?', content)
}

export function resetPage(c: Ctx, email: string): Promise<Response> {
  const password = input('New password', 'password', 'password', 'new-password')
  const content = html`<p class="muted">For ${email}, with ${MIN_PASSWORD} characters or more.
      Every other device will be signed out.</p>
    ${form(c, null, html`${password}${submit('Save')}`)}`
  return cardPage(c, 'Choose a password', content)
}

export function confirmPage(
  c: Ctx,
  user: User,
  isLocked: boolean,
  next: string,
): Promise<Response> {
  const fields = html`${passwordInput}${user.totpSecret && codeInput}${submit('Continue')}`
  const ways = user.subject
    ? form(c, withNext('/oidc/confirm', next), providerButton)
    : html`${form(c, withNext('/confirm', next), fields)}
      ${form(c, withNext('/passkeys/confirm', next), passkeyButton)}`
  const content = html`<p class="muted">Signed in as ${user.name}.</p>${ways}<hr>
    ${form(c, '/logout', html`<button>Sign out</button>`)}`
  return cardPage(c, isLocked ? 'Locked' : 'Confirm that it is you', content)
}
