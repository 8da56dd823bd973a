import type { PageLoad } from './$types'

export const load: PageLoad = async ({ data, fetch }) => ({
  ...data,
  universal: (await (await fetch('../traps/me')).json()).identity,
})
