import fc from 'fast-check'
import { expect, test, vi } from 'vitest'
import { formSyntax, scanForm } from '../../../src/lib/http/form-field.ts'
import { forAll, textOf } from '../../support/property.ts'
import { repetitionsOf } from './repetitions.ts'

const MIB = 1024 * 1024
const URLENCODED = 'application/x-www-form-urlencoded'
const encode = (text) => new TextEncoder().encode(text)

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

const chunkSizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 90 }), chunkSize), { minLength: 1 })

/** Cuts the body into chunks of one size, or of several sizes in turn. */
function scan(bytes, contentType, sizes, onLimit = undefined) {
  function* chunks() {
    for (let at = 0; at < bytes.length; ) {
      for (const size of [sizes].flat()) {
        yield bytes.subarray(at, at + size)
        at += size
      }
    }
  }
  return scanForm(ReadableStream.from(chunks()), formSyntax(contentType), 'token', onLimit)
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
    fc.constantFrom(URLENCODED, 'multipart/form-data; boundary=a'),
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
  expect(await scan(encode(body), `Multipart/Form-Data; ${parameters}`, 5)).toBe(expected)
})

test('a part made to make a pattern backtrack is passed over', async () => {
  const trap = `--a\r\ncontent-disposition:form-data;name=${' '.repeat(1990)};\r\n\r\n\r\n`.repeat(
    500,
  )
  const body = `${trap}--a\r\nContent-Disposition: form-data; name="token"\r\n\r\nyes\r\n--a--`
  expect(await scan(encode(body), 'multipart/form-data; boundary=a', 65_536)).toBe('yes')
})

test('urlencoded: it agrees with the platform on long, repetitive text, however it is cut', () =>
  forAll(
    repetitionsOf('&', '=', 'token', 'toke', 'a', '%', '%26', '+', 'é🦊', '&token=yes&'),
    chunkSizes,
    async (body, sizes) => {
      const short = body.split('&').filter((part) => part.length <= 2048 && part.includes('='))
      const expected = new URLSearchParams(short.join('&')).get('token') ?? undefined
      expect(await scan(encode(body), URLENCODED, sizes)).toBe(expected)
    },
  ))

test('multipart: it agrees with the platform among near misses of the boundary', () => {
  const boundary = `${'-'.repeat(20)}b`
  const misses = ['\r', '\r\n', '\r\n--', `\r\n--${boundary.slice(0, -1)}a`, 'é🦊', '\r\n\r\n']
  const disposition = (name) => `Content-Disposition: form-data; name="${name}"\r\n\r\n`
  const part = (name, value) => `--${boundary}\r\n${disposition(name)}${value}\r\n`
  const type = `multipart/form-data; boundary=${boundary}`
  return forAll(
    repetitionsOf(...misses, disposition('token')),
    fc.integer({ min: 0, max: 50 }),
    textOf(...misses),
    chunkSizes,
    async (junk, emptyParts, token, sizes) => {
      const parts = [part('a', junk), part('b', '').repeat(emptyParts), part('token', token)]
      const body = `${parts.join('')}--${boundary}--\r\n`
      const form = await new Response(body, { headers: { 'content-type': type } }).formData()
      expect(form.get('token')).toBe(token)
      expect(await scan(encode(body), type, sizes)).toBe(token)
    },
  )
})

test.each([1, 2048, 5000])('a part is read up to 2048 characters (chunks of %i)', async (size) => {
  const value = 'é'.repeat(2048 - 'token='.length)
  expect(await scan(encode(`token=${value}&token=next`), URLENCODED, size)).toBe(value)
  expect(await scan(encode(`token=${value}é&token=next`), URLENCODED, size)).toBe('next')
})

test.each([
  ['a token that ends a form of one MiB', MIB, '&token=yes', '', 'yes', 0],
  ['a token that ends one byte later', MIB + 1, '&token=yes', '', undefined, 1],
  ['a token within the first MiB of a longer form', MIB, '&token=yes&', 'more', 'yes', 0],
  ['no token in a form of one MiB', MIB, '', '', undefined, 0],
  ['no token in a longer form', MIB, '', 'more', undefined, 1],
])('onLimit, for %s', async (_, length, end, rest, expected, calls) => {
  for (const size of [1000, 65_536, 2 * MIB]) {
    const onLimit = vi.fn()
    const body = encode(end.padStart(length, 'x') + rest)
    expect(await scan(body, URLENCODED, size, onLimit)).toBe(expected)
    expect(onLimit).toHaveBeenCalledTimes(calls)
  }
})

test('it waits for nothing after the token, and a broken body is not a long one', async () => {
  const onLimit = vi.fn()
  const scanOf = (start) =>
    scanForm(new ReadableStream({ start }), formSyntax(URLENCODED), 'token', onLimit)
  expect(await scanOf((stalled) => stalled.enqueue(encode('token=yes&')))).toBe('yes')
  expect(await scanOf((broken) => broken.error(new Error('reset')))).toBeUndefined()
  expect(onLimit).not.toHaveBeenCalled()
})
