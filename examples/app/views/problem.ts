import { html } from 'hono/html'
import { cardPage } from './layout.ts'
import { type Html, icon } from './parts.ts'

export const PROBLEMS = {
  400: { reason: 'bad_request', title: 'That did not work' },
  403: { reason: 'refused', title: 'Request refused' },
  404: { reason: 'not_found', title: 'Page not found' },
  413: { reason: 'too_large', title: 'Too much data' },
  500: { reason: 'server_error', title: 'Something went wrong' },
  503: { reason: 'store_unavailable', title: 'Try again in a moment' },
}

export type ProblemCode = keyof typeof PROBLEMS

export function problemPage(code: ProblemCode, message: string): Html {
  const { title } = PROBLEMS[code]
  return cardPage(
    title,
    'any',
    html`<div class="emblem">${icon('alert')}</div>
    <h1>${title}</h1>
    <p class="muted">${message}</p>
    <p class="footnote"><a href="/">Back to the start</a></p>`,
  )
}
