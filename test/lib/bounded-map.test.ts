import { expect, test } from 'vitest'
import { BoundedMap } from '../../src/lib/bounded-map.ts'

test('it stays within its budget, and keeps what is in use', () => {
  const map = new BoundedMap(1000, () => 10)
  const keys = Array.from({ length: 5000 }, (_, index) => `key ${index}`)
  map.set('busy', 'kept')
  for (const key of keys) {
    map.set(key, key)
    expect(map.get('busy')).toBe('kept')
  }
  expect(map.get(keys.at(-1))).toBe(keys.at(-1))
  expect(keys.slice(0, -100).filter((key) => map.get(key))).toEqual([])
})

test('delete and deleteWhere reach both halves', () => {
  const map = new BoundedMap(4)
  for (const key of ['a', 'b', 'c']) map.set(key, key)
  map.delete('a')
  expect(map.get('a')).toBeUndefined()
  map.deleteWhere(() => true)
  expect([map.get('b'), map.get('c')]).toEqual([undefined, undefined])
})
