import { serve } from '@hono/node-server'
import { createClient } from '@libsql/client'
import { libsqlStore } from '../../../src/stores/libsql.ts'
import { probe } from './probe.ts'

const store = libsqlStore(createClient({ url: ':memory:' }))

// This server swaps in its own Request and Response classes, which makes it a runtime of its own.
serve({ hostname: '127.0.0.1', port: 0, fetch: probe(() => store) }, ({ port }) => {
  console.log(`http://127.0.0.1:${port}/`)
})
