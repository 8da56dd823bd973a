import fc from 'fast-check'
import { expect, test } from 'vitest'
import { openAll } from '../../src/core/formats/codec.ts'
import { SEALED, seal, sealedLength } from '../../src/core/formats/sealed.ts'
import { BEARER_KEY, COOKIE_KEY } from '../../src/core/formats/session-key.ts'
import { keyringFor } from '../../src/lib/crypto/keyring.ts'
import { safeEqual } from '../../src/lib/crypto/primitives.ts'
import { SECRET } from '../behaviour/site.ts'
import { forAll, textOf } from '../support/property.ts'

const keyring = keyringFor([SECRET])
const token = fc.stringMatching(/^[\w-]{32}$/)
const json = fc
  .jsonValue({ maxDepth: 2, stringUnit: 'binary' })
  .map((value) => JSON.stringify(value))
const key = fc.record({ secret: token, generation: fc.nat() })
const text = fc.record({
  fields: fc.array(fc.oneof(token, json, fc.constant('')), { minLength: 2, maxLength: 4 }),
})

const kinds = [
  ['cookie key', COOKIE_KEY, key, (content) => COOKIE_KEY.sign(keyring, 'one', content)],
  ['bearer token', BEARER_KEY, key, (content) => BEARER_KEY.sign(keyring, 'one', content)],
  ['signed text', SEALED, text, ({ fields }) => seal(keyring, 'one', fields, false)],
  ['ciphertext', SEALED, text, ({ fields }) => seal(keyring, 'one', fields, true)],
]

test.each(kinds)('a %s opens as written, for its own purpose only', (_, codec, contents, write) =>
  forAll(contents, async (content) => {
    const value = await write(content)
    expect(value).toMatch(/^[\w.-]+$/)
    expect(await openAll(codec, keyring, 'one', [value])).toMatchObject([{ ...content }])
    expect(await openAll(codec, keyring, 'another', [value])).toEqual([])
  }),
)

test.each(kinds)('no edit of a %s opens', (_, codec, contents, write) =>
  forAll(
    contents,
    fc.nat(),
    fc.nat(3),
    textOf('A', '0', '.', '=', '-', '%', 'é'),
    async (content, place, cut, insert) => {
      const value = await write(content)
      const at = value.length - (place % (value.length + 1))
      const edited = value.slice(0, at) + insert + value.slice(at + cut)
      fc.pre(edited !== value)
      expect(await openAll(codec, keyring, 'one', [edited])).toEqual([])
    },
  ),
)

test('sealedLength is never too low', () =>
  forAll(text, fc.boolean(), async (content, encrypt) => {
    expect((await seal(keyring, 'one', content.fields, encrypt)).length).toBeLessThanOrEqual(
      sealedLength(content.fields),
    )
  }))

test('safeEqual is equality', () =>
  forAll(textOf('a', 'b'), textOf('a', 'b'), (a, b) => {
    expect([safeEqual(a, b), safeEqual(a, a), safeEqual(`${a}x${b}`, `${a}y${b}`)]).toEqual([
      a === b,
      true,
      false,
    ])
  }))
