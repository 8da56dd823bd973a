import { createClient } from '@libsql/client'
import { describe, test } from 'vitest'
import { libsqlStore } from '../../src/stores/libsql.ts'
import { memoryStore } from '../../src/testing/index.ts'
import { behaviourCases } from './index.ts'

const stores = { libSQL: libsqlStore(createClient({ url: ':memory:' })), memory: memoryStore() }

describe.each(Object.keys(stores))('Node, %s', (kind) => {
  for (const { name, run } of behaviourCases) test(name, () => run(stores[kind]))
})
