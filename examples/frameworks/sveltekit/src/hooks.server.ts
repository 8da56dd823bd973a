import type { HandleServerError } from '@sveltejs/kit/hooks'
import { HakkefuinError } from 'hakkefuin'
import { hakkefuin } from 'hakkefuin/sveltekit'
import { getAuth } from '#lib/server/auth.ts'
import { waitUntil } from '#lib/server/platform.ts'

export const handle = hakkefuin(getAuth, { waitUntil })

// Without this an outage is still answered with 503, but the error page reads "500".
export const handleError: HandleServerError = ({ kind, error }) => {
  if (kind === 'unknown') console.error(error)
  if (error instanceof HakkefuinError && error.code === 'store_unavailable') {
    return { status: 503, message: 'Please try again in a moment.' }
  }
}
