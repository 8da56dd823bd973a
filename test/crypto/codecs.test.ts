import fc from 'fast-check'
import { expect, test } from 'vitest'
import { openAll } from '../../src/crypto/codec.ts'
import { envelopeCodec, sealEnvelope, sealedLength } from '../../src/crypto/envelope.ts'
import { keyringFor } from '../../src/crypto/keyring.ts'
import { safeEqual } from '../../src/crypto/primitives.ts'
import { signTicket, ticketCodec } from '../../src/crypto/ticket.ts'
import { SECRET } from '../behaviour/site.ts'
import { forAll, textOf } from '../support/property.ts'

const keyring = keyringFor([SECRET])
const token = fc.stringMatching(/^[\w-]{32}$/)
const json = fc
  .jsonValue({ maxDepth: 2, stringUnit: 'binary' })
  .map((value) => JSON.stringify(value))
const ticket = fc.record({ secret: token, generation: fc.nat() })
const envelope = fc.record({
  csrf: token,
  owner: fc.constantFrom('', 'f'.repeat(32)),
  expiresAt: fc.integer({ min: 0, max: 9e12 }),
  remember: fc.boolean(),
  data: json,
  flash: json,
})

const kinds = [
  ['ticket', ticketCodec, ticket, (content) => signTicket(keyring, 'one', content)],
  [
    'signed envelope',
    envelopeCodec,
    envelope,
    (content) => sealEnvelope(keyring, 'one', content, false),
  ],
  [
    'encrypted envelope',
    envelopeCodec,
    envelope,
    (content) => sealEnvelope(keyring, 'one', content, true),
  ],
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
  forAll(envelope, fc.boolean(), async (content, encrypt) => {
    expect((await sealEnvelope(keyring, 'one', content, encrypt)).length).toBeLessThanOrEqual(
      sealedLength(content),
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
