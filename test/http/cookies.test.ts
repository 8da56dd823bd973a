import fc from 'fast-check'
import { expect, test } from 'vitest'
import { readCookies } from '../../src/http/cookies.ts'
import { forAll, textOf } from '../support/property.ts'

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
