import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import * as entry from '../../../src/clients/browser/index.ts'
import { bundle } from './bundle.ts'

test('it takes 2.5 KB at most, minified and gzipped', () => {
  expect(gzipSync(bundle).length).toBeLessThanOrEqual(2500)
})

test('it has one export, and can be imported on a server', () => {
  expect(Object.keys(entry)).toEqual(['createClient'])
})

test.each([
  [{ lockafter: 60 }, /Unknown option "lockafter"/],
  [{ lockAfter: '5m' }, /lockAfter must be seconds/],
  [{ lockAfter: 0 }, /lockAfter must be seconds/],
  [{ lockAfter: Number.NaN }, /lockAfter must be seconds/],
  [{ identity: 7 }, /identity must be a string/],
  [{ onChange: 'render' }, /onChange must be a function/],
  ['/auth', /must be an object/],
])('%o is refused', (options, message) => {
  expect(() => entry.createClient(options)).toThrow(message)
})
