import { html } from 'hono/html'
import { type Frame, framedPage } from './layout.ts'
import { csrfField, type Html, postButton, time } from './parts.ts'

/** Short enough for the session cookie, whatever the characters. */
export const MAX_NOTE_LENGTH = 280

export function accountPage(frame: Frame, note: string): Html {
  const { session, token } = frame
  // A parser drops the line break that follows <textarea>, so a note's own first one survives.
  return framedPage(
    'Account',
    frame,
    html`<h1>Hello, ${session.identity}</h1>
    <p class="muted">Open a second tab, then lock this one or sign out. The other follows.</p>
    <div class="columns">
      <section class="card">
        <h2>This session</h2>
        <dl>
          <dt>Signed in</dt><dd>${time(session.authenticatedAt)}</dd>
          <dt>Ends by</dt><dd>${time(session.expiresAt)}</dd>
          <dt>Public id</dt><dd><code>${session.id.slice(0, 12)}…</code></dd>
        </dl>
        ${postButton('/rotate', token, 'Rotate cookie and token')}
      </section>
      <form class="card" method="post" action="/note">
        ${csrfField(token)}
        <h2><label for="note">Note to self</label></h2>
        <textarea id="note" name="note" rows="3" maxlength="${MAX_NOTE_LENGTH}"
          placeholder="Kept in the session cookie until you sign out">\n${note}</textarea>
        <button class="primary">Save note</button>
      </form>
    </div>`,
  )
}
