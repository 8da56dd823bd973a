// A store that has only the methods which the contract requires.
import { test } from 'vitest'
import { memoryStore } from '../../src/testing/index.ts'
import { behaviourCases } from './index.ts'

const REQUIRED = [
  'find',
  'list',
  'insert',
  'replace',
  'remove',
  'removeAll',
  'removeExpired',
  'migrate',
  'schema',
]

function minimalStore() {
  const store = memoryStore()
  return Object.fromEntries(REQUIRED.map((method) => [method, store[method]]))
}

const listing = /^(cap|devices|attributes|tenants|once|vault):|maxSessions/
for (const { name, run } of behaviourCases.filter(({ name }) => listing.test(name))) {
  test(name, () => run(minimalStore()))
}
