// The type check fails if the adapter's own small types drift from SvelteKit's.
import type { RequestEvent } from '@sveltejs/kit'
import type { Handle } from '@sveltejs/kit/hooks'
import { hakkefuin } from 'hakkefuin/sveltekit'
import { getAuth } from '#lib/server/auth.ts'

export const byEvent: Handle = hakkefuin((event: RequestEvent) => event.route && getAuth())

export async function typed({ locals }: RequestEvent): Promise<string | undefined> {
  // @ts-expect-error The visitor has a type.
  locals.mhf.noSuchMethod()
  return (await locals.mhf.session()).get('note')
}
