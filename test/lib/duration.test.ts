import fc from 'fast-check'
import { expect, test } from 'vitest'
import { toMilliseconds } from '../../src/lib/duration.ts'
import { forAll, textOf } from '../support/property.ts'

const DAY = 86_400
const seconds = (value) => toMilliseconds(value, 'cookieTime', Number.NaN) / 1000

test.each([
  [90, 90],
  [0.25, 0.25],
  ['90s', 90],
  ['60m', 3600],
  ['2h', 7200],
  ['7d', 7 * DAY],
  ['1w', 7 * DAY],
  ['1M', 30 * DAY],
  ['1y', 365 * DAY],
  ['1.5h', 5400],
  ['.5h', 1800],
  ['2H', 7200],
  [' 30 min ', 1800],
  ['30 MIN', 1800],
  ['2 days', 2 * DAY],
  ['1h30m', 5400],
  ['1 hour 30 minutes', 5400],
  ['3600', 3600],
  ['"3600"', 3600],
  ["'1h'\r\n", 3600],
  ['500ms', 0.5],
  ['1\u00a0h', 3600],
  ['400d', 400 * DAY],
])('%j is %d seconds', (value, expected) => {
  expect(seconds(value)).toBe(expected)
})

test.each([
  0,
  '0s',
  -1,
  '-1h',
  '',
  ' ',
  'h',
  'soon',
  '1x',
  '1h30',
  '1,5h',
  '1e3',
  '0x10',
  '1H5M',
  '1h1h',
  '401d',
  '2y',
  604_800_000,
  Number.NaN,
  Number.POSITIVE_INFINITY,
  null,
  true,
  {},
])('%j is refused, by name', (value) => {
  expect(() => seconds(value)).toThrow(/^cookieTime must be a duration/)
})

test('zero can be allowed, and then still nothing below it', () => {
  expect(toMilliseconds('0s', 'grace', 1, 0)).toBe(0)
  for (const value of [-1, '', null])
    expect(() => toMilliseconds(value, 'grace', 1, 0)).toThrow('grace')
})

test('days, hours, minutes and seconds add up, however they are spaced', () =>
  forAll(
    fc.nat(300),
    fc.nat(99),
    fc.nat(99),
    fc.integer({ min: 1, max: 99 }),
    fc.constantFrom('', ' ', '\t '),
    (d, h, m, s, gap) => {
      expect(seconds(['', d, 'd', h, 'H', m, 'm', s, 'sec', ''].join(gap))).toBe(
        d * DAY + h * 3600 + m * 60 + s,
      )
    },
  ))

test('any text is whole milliseconds within the limits, or invalid_option', () =>
  forAll(
    fc.oneof(fc.string(), textOf('1', '0', '9', '.', 'm', 'M', 'h', 'y', ' ', '-', '"')),
    (text) => {
      let milliseconds
      try {
        milliseconds = toMilliseconds(text, 'option', 0)
      } catch (error) {
        return expect(error.code).toBe('invalid_option')
      }
      expect(
        Number.isInteger(milliseconds) && milliseconds > 0 && milliseconds <= 400 * DAY * 1000,
      ).toBe(true)
    },
  ))
