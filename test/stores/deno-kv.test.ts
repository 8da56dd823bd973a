import { execFileSync } from 'node:child_process'
import { describe, expect, onTestFinished, test } from 'vitest'
import { startKvConnectGateway } from '../support/gateways/kv-connect.ts'
import { COMMANDS, QUIET_ENV, ROOT } from '../support/runtimes.ts'
import { newRow, randomName, useResource } from './backend.ts'
import { startHost, storeAt, useHosts } from './hosts.ts'
import { describeCasesInside } from './suites/cases.ts'
import { addingExpired, describeKeys, newRows } from './suites/keyed.ts'
import { describeLostReplies } from './suites/lost-replies.ts'
import { describeRaces } from './suites/races.ts'
import { testOneTrip } from './suites/trips.ts'
import { describeUpdateRaces } from './suites/updates.ts'

describe('denoKvStore', () => {
  const hosts = useHosts('Deno', 'denoKv')
  const backend = {
    ...hosts,
    addExpired: addingExpired(hosts.open),
    // No call of Deno KV tells when a key expires, so this reads its file.
    contents: (prefix) =>
      hosts.query(
        'SELECT expiration_ms AS expiresAt FROM kv WHERE instr(k, ?)',
        Buffer.from(prefix),
      ),
  }

  describeCasesInside('Deno', hosts.origin)
  describeKeys(backend)
  // Each insert is a commit of its own, synced to disk.
  describeRaces(backend, { expired: 300 })
  describeUpdateRaces(backend)
  testOneTrip(backend)

  test('every read asks for strong consistency', async () => {
    const { store, trips } = backend.open({ table: backend.newTable() })
    await store.find([newRow().id])
    await store.list('ann')
    expect(trips).toEqual([
      { method: 'getMany', consistency: 'strong' },
      { method: 'list', consistency: 'strong' },
    ])
  })

  test('against a holder who writes before every commit, a revocation wins and a purge yields', () => {
    const [deno, ...args] = [...COMMANDS.Deno, '--unstable-kv', 'test/stores/deno-kv-rival.ts']
    expect(JSON.parse(execFileSync(deno, args, { cwd: ROOT, env: QUIET_ENV }))).toEqual({
      remove: { counted: 1, left: 0 },
      removeAll: { counted: 1, left: 0 },
      revokeEveryone: { counted: 1, left: 0 },
      purge: { counted: 0, left: 1 },
    })
  })
})

describe("denoKvStore, through Deno's client for a remote database", () => {
  const hostFor = (url) =>
    startHost('Deno', { STORE: 'denoKv', FILE: url, DENO_KV_ACCESS_TOKEN: 'token' })
  const gateway = useResource(startKvConnectGateway)
  const host = useResource(() => hostFor(gateway.url))
  const backend = { newTable: randomName, open: ({ table }) => storeAt(host.origin, table) }

  describeCasesInside('Deno', () => host.origin, { behaviour: false })
  describeLostReplies(
    backend,
    () => gateway.url,
    async (url, table) => {
      const lossy = await hostFor(url)
      onTestFinished(lossy.stop)
      return storeAt(lossy.origin, table).store
    },
    { resends: true },
  )

  test('more rows than a self-hosted server checks in one commit are revoked', async () => {
    const { store, insertAll } = backend.open({ table: backend.newTable() })
    await insertAll(newRows(31))
    expect([await store.removeAll('ann'), await store.list('ann')]).toEqual([31, []])
  })
})
