import { opened } from '#lib/gate.ts'
import type { PageServerLoad } from './$types'

export const load: PageServerLoad = async ({ locals: { mhf }, fetch, url }) => {
  if (url.searchParams.has('update')) await mhf.authUpdate()
  if (url.searchParams.has('check')) await mhf.hasAuth()

  async function late() {
    await opened()
    // The second would carry whatever cookie the first was given.
    await fetch('/traps/me')
    const { identity } = await (await fetch('/traps/me')).json()
    const flash = (await mhf.session()).flash('message')
    return `user=${identity};flash=${flash};token=${await mhf.csrf()};`
  }
  return { late: late() }
}
