import fc from 'fast-check'
import { expect, test } from 'vitest'
import { readCookies } from '../../../src/lib/http/cookies.ts'
import { forAll, textOf } from '../../support/property.ts'
import { repetitionsOf } from './repetitions.ts'

const pieces = ['clg', 'clg=', 'lg', '=', ' ', '\t', '"', ',', '%', 'v', '\u00a0']
const value = fc.stringMatching(/^[\w.-]{1,40}$/)

test('our cookie is found among any junk, padded or quoted', () =>
  forAll(
    textOf(...pieces, ';'),
    textOf(...pieces, ';'),
    value,
    fc.constantFrom('', '"'),
    fc.constantFrom('', ' ', '\t '),
    (before, after, ours, quote, pad) => {
      expect(
        readCookies(`${before};${pad}clg=${quote}${ours}${quote}${pad};${after}`, 'clg'),
      ).toContain(ours)
    },
  ))

test("nothing inside another cookie's name or value is taken for ours", () =>
  forAll(fc.constantFrom('x', 'a=', '\u00a0', ',', '='), textOf(...pieces), (lead, rest) => {
    expect(readCookies(`b=1; ${lead}${rest}`, 'clg')).toEqual([])
  }))

test('duplicates come back in order', () =>
  forAll(fc.array(value), (values) => {
    expect(readCookies(values.map((text) => `clg=${text}; clglc=other`).join('; '), 'clg')).toEqual(
      values,
    )
  }))

/** The same rules, written the obvious way. */
function plainlyRead(header) {
  return header
    .split(';')
    .map((pair) => /^[ \t]*clg=(.*[^ \t])?/s.exec(pair))
    .filter(Boolean)
    .map(([, text = '']) => /^"(.*)"$/s.exec(text)?.[1] ?? text)
}

test('a long, repetitive header is read as a plain parser reads it', () =>
  forAll(repetitionsOf(...pieces, ';', '; clg='), (text) => {
    const header = text.slice(0, 32 * 1024)
    expect(readCookies(header, 'clg')).toEqual(plainlyRead(header))
  }))

test('a header over 32 KiB holds no cookie', () => {
  expect(readCookies('clg=v'.padEnd(32 * 1024, ';'), 'clg')).toEqual(['v'])
  expect(readCookies('clg=v'.padEnd(32 * 1024 + 1, ';'), 'clg')).toEqual([])
})
