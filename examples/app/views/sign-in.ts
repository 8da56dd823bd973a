import { html } from 'hono/html'
import { DEMO_PASSWORDS } from '../model/users.ts'
import { cardPage } from './layout.ts'
import { type Html, noticeBar, passwordField } from './parts.ts'

interface SignInView {
  action: string
  notice?: string
  /** What was sent with a wrong password, so that it need not be typed again. */
  failed?: { user: string; remember: boolean }
}

export function signInPage({ action, notice, failed }: SignInView): Html {
  return cardPage(
    'Sign in',
    // A wrong password leaves any earlier session as it was, and the error must stay in view.
    failed ? 'any' : 'signed-out',
    html`<h1>Sign in</h1>
    ${noticeBar(notice)}
    <form class="fields" method="post" action="${action}">
      <label for="user">User name</label>
      <input id="user" name="user" value="${failed?.user}" autocomplete="username"
        autocapitalize="none" spellcheck="false" required ${!failed && 'autofocus'}>
      ${passwordField(failed !== undefined, failed && 'The user name or the password is wrong.')}
      <label class="check">
        <input type="checkbox" name="remember" ${failed?.remember && 'checked'}>Remember me for a week
      </label>
      <button class="primary">Sign in</button>
    </form>
    <p class="footnote">
      Try <code>ann</code> or <code>bob</code>, with <code>${DEMO_PASSWORDS.ann}</code>
    </p>`,
  )
}
