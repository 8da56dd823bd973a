// Set-ups that cannot work, each with its fix. The visitor often sees no error, so onError is told.

import { HakkefuinError } from '../../lib/errors.ts'
import type { Context, State } from './state.ts'

const SET_UPS = {
  insecurePage:
    'A sign-in came over plain HTTP, where browsers drop Secure cookies, so the next request will be signed out. Use HTTPS or localhost; behind a proxy that ends TLS, send X-Forwarded-Proto: https. On a network that you trust, set secure: false on all three cookies.',
  formTooLong:
    'A form had no CSRF token in its first MiB, which is all that is searched. Put the token field before any file, or send the token in an X-CSRF-Token header.',
  bearerData:
    'Session data and flashes live in cookies, so what a request with a bearer token writes is dropped. Keep it in attributes, or in your own table.',
}

export function warn({ config }: Context, topic: keyof typeof SET_UPS): void {
  config.warn(topic, new HakkefuinError('invalid_option', SET_UPS[topic]))
}

export function canSetCookies({ readOnly }: Context, { sent }: State): boolean {
  return !readOnly && !sent
}

/** For a step whose cookie would be lost, and the session or the data with it. */
export function needsResponse(context: Context, state: State, step: string): void {
  if (!canSetCookies(context, state)) refuseStep(context, step)
}

export function refuseStep(context: Context, step: string): never {
  // An error inside a stream is easily swallowed.
  if (!context.readOnly) context.config.warn(step, tooLate(context, step))
  throw tooLate(context, step)
}

/** For a step that has done its work, but whose cookie will not be sent. */
export function warnIfLate(context: Context, state: State, step: string): void {
  if (state.sent && !context.readOnly) context.config.warn(step, tooLate(context, step))
}

/** For a streamed body that turns out to be personal, under headers that let a cache keep it. */
export function warnIfShared({ config, incoming }: Context, before: State, next: State): void {
  if (!before.sent?.shared || !(before.bearer || incoming.cookies.hasAny())) return
  if (
    (['checked', 'tokenUse', 'dataUsed', 'extra'] as const).some((use) => next[use] && !before[use])
  ) {
    const fix = 'Ask before you return the response, or give it Cache-Control: private, no-store.'
    config.report(
      new HakkefuinError(
        'response_sent',
        `A stream asked for the session or the token, in a response that is not private. ${fix}`,
      ),
    )
  }
}

function tooLate({ readOnly }: Context, step: string): HakkefuinError {
  const fix = readOnly
    ? 'and this visitor only reads. Do it in an action or a route handler'
    : 'so it must come before the response is returned or committed'
  return new HakkefuinError('response_sent', `${step} sets a cookie, ${fix}.`)
}
