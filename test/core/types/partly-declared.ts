import type { Visitor } from 'hakkefuin'
import { expectTypeOf } from 'vitest'

declare module 'hakkefuin' {
  interface Register {
    data: { cart: number[] }
  }
}

declare const visitor: Visitor

await visitor.signIn('ann', { attributes: { anything: 1 } })
expectTypeOf((await visitor.current())?.attributes.anything).toBeUnknown()

const session = await visitor.session()
expectTypeOf(session.get('cart')).toEqualTypeOf<number[] | undefined>()
session.flash('anything', 1)
expectTypeOf(session.flash<number>('anything')).toEqualTypeOf<number | undefined>()
