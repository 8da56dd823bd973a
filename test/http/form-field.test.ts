import fc from 'fast-check'
import { expect, test } from 'vitest'
import { formSyntax, scanForm } from '../../src/http/form-field.ts'
import { forAll, textOf } from '../support/property.ts'

const name = fc.constantFrom('token', 'xtoken', 'tokenx', 'a', 'é', '?token', 'a"; name="token')
const text = textOf(
  'token=',
  '&',
  '=',
  '%',
  '+',
  ' ',
  '--',
  'é🦊',
  '\r\n\r\n',
  'Content-Disposition: form-data; name="token"',
)
const filler = fc.integer({ min: 1900, max: 6000 }).map((length) => ['a', 'x'.repeat(length)])
const entries = fc.array(fc.oneof({ arbitrary: fc.tuple(name, text), weight: 4 }, filler), {
  maxLength: 6,
})
const chunkSize = fc.constantFrom(1, 2, 7, 64, 2047, 100_000)

function scan(bytes, contentType, size) {
  const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
    bytes.subarray(i * size, (i + 1) * size),
  )
  return scanForm(ReadableStream.from(chunks), formSyntax(contentType), 'token')
}

test.each([
  ['urlencoded', URLSearchParams],
  ['multipart', FormData],
])("%s: it agrees with the platform's parser, however the body is cut", (_, Form) =>
  forAll(entries, chunkSize, async (fields, size) => {
    const form = new Form()
    for (const field of fields) form.append(...field)
    const response = new Response(form)
    const expected = (await response.clone().formData()).get('token') ?? undefined
    expect(await scan(await response.bytes(), response.headers.get('content-type'), size)).toBe(
      expected,
    )
  }),
)

test('random bytes hold no token, and never throw', () =>
  forAll(
    fc.uint8Array({ maxLength: 400 }),
    chunkSize,
    fc.constantFrom('application/x-www-form-urlencoded', 'multipart/form-data; boundary=a'),
    async (bytes, size, type) => {
      expect(await scan(bytes, type, size)).toBeUndefined()
    },
  ))

test.each([
  [
    'boundary="a b"',
    '--a b\r\ncontent-disposition: form-data; name=token\r\n\r\nyes\r\n--a b--',
    'yes',
  ],
  [
    'charset=utf-8; Boundary=a',
    'preamble\r\n--a\r\nContent-Type: text/plain\r\nContent-Disposition: form-data; name="token"\r\n\r\nyes\r\n--a--',
    'yes',
  ],
  [
    'boundary=a',
    '--a\r\nContent-Disposition: form-data; name="token"; filename="t"\r\n\r\nfile\r\n--a--',
    undefined,
  ],
  ['boundary=a', '--a\r\nContent-Disposition: form-data; name="token"\r\n\r\ncut sho', undefined],
])('multipart as other clients write it: %s', async (parameters, body, expected) => {
  expect(await scan(new TextEncoder().encode(body), `Multipart/Form-Data; ${parameters}`, 5)).toBe(
    expected,
  )
})

test('a part made to make a pattern backtrack is passed over', async () => {
  const trap = `--a\r\ncontent-disposition:form-data;name=${' '.repeat(1990)};\r\n\r\n\r\n`.repeat(
    500,
  )
  const body = `${trap}--a\r\nContent-Disposition: form-data; name="token"\r\n\r\nyes\r\n--a--`
  expect(
    await scan(new TextEncoder().encode(body), 'multipart/form-data; boundary=a', 65_536),
  ).toBe('yes')
})
