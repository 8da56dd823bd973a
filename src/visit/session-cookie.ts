import type { Envelope, OpenedEnvelope } from '../crypto/envelope.ts'

const EMPTY: Envelope = { csrf: '', owner: '', expiresAt: 0, remember: true, data: '', flash: '' }

/** The session cookie in the course of a request: as it arrived, and as it should leave. */
export class SessionCookie {
  readonly arrived: OpenedEnvelope | undefined
  draft: Envelope
  /** Whether it must be sent, even if the draft looks the same. */
  changed = false
  /** Whether the application used it, which for a signed-out visitor is the only activity. */
  used = false
  #flash: string | undefined

  constructor(arrived?: OpenedEnvelope) {
    this.arrived = arrived
    this.draft = arrived ?? EMPTY
  }

  edit(changes: Partial<Envelope>): void {
    this.draft = { ...this.draft, ...changes }
    this.changed = true
  }

  /** The flash that came with this request. Taking it keeps it from the next. */
  takeFlash(): string {
    if (this.#flash === undefined) {
      this.#flash = this.draft.flash
      if (this.#flash) this.edit({ flash: '' })
    }
    return this.#flash
  }

  /** Forgets everything, for a sign-out or a change of identity. */
  reset(): void {
    this.#flash = ''
    this.edit(EMPTY)
  }
}
