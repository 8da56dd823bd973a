import { expect, test } from 'vitest'
import { returnPath } from '../../../src/index.ts'
import { forAll, textOf } from '../../support/property.ts'

test.each([
  ['/a?b=1#c', '/a?b=1#c'],
  ['/café ☕', '/caf%C3%A9%20%E2%98%95'],
  ['/a/../b', '/b'],
  ['/?to=//x', '/?to=//x'],
])('%s stays on the site, as %s', (path, expected) => {
  expect(returnPath(path)).toBe(expected)
})

test.each([
  'https://evil.example',
  '//evil.example',
  '/\\evil.example',
  '/\t/evil.example',
  '/.//evil.example',
  '/%2e//evil.example',
  '/a\r\nSet-Cookie: x',
  'javascript:alert(1)',
  'a',
  '',
  undefined,
  null,
  ['/a'],
])('%j gives the fallback', (path) => {
  expect(returnPath(path, '/home')).toBe('/home')
})

test('nothing that it gives leads to another origin, or breaks a header', () =>
  forAll(
    textOf(
      '/',
      '\\',
      '.',
      '..',
      '%2e',
      '%2f',
      '\t',
      '\n',
      ' ',
      '@',
      ':',
      'evil.example',
      '?',
      '#',
      '\ud800',
      '／',
    ),
    (rest) => {
      const path = returnPath(`/${rest}`)
      expect(new URL(path, 'https://app.example/a/b').origin).toBe('https://app.example')
      expect(path).toMatch(/^\/[!-~]*$/)
    },
  ))
