// Real concurrency for once and vault: several processes, and one PostgreSQL.
import { describe, expect, test } from 'vitest'
import { SECRET, times } from '../../behaviour/site.ts'
import { COMMANDS, startServer } from '../../support/runtimes.ts'
import { useResource } from '../backend.ts'

const PROCESSES = 4
const AT_ONCE = 16
const ROUNDS = 4

export function describeExtraRaces(backend, databaseUrl) {
  describe('once and vault, between processes', () => {
    const hosts = useResource(async () => {
      const env = { DATABASE_URL: databaseUrl(), TABLE: backend.newTable(), SECRET }
      const servers = await times(PROCESSES, () =>
        startServer([...COMMANDS.Node, 'test/stores/extras-host.ts'], { env }),
      )
      for (const { origin } of servers) await fetch(`${origin}/warm`)
      return { servers, stop: () => Promise.all(servers.map((server) => server.stop())) }
    })
    const send = (n, path, init) => fetch(hosts.servers[n % PROCESSES].origin + path, init)
    async function ask(n, path, init = undefined) {
      const response = await send(n, path, init)
      expect(response.status).toBe(200)
      return response.json()
    }

    test('a value is taken by exactly one caller, with or without verify', async () => {
      for (let round = 0; round < ROUNDS; round++) {
        const token = await ask(round, '/issue')
        const take = async (n) =>
          n % 3
            ? ask(n, `/take?token=${token}`)
            : (await ask(n, `/guess?token=${token}&guess=right`)).value
        expect((await times(AT_ONCE, take)).filter(Boolean)).toEqual([{ code: 'right' }])
      }
    })

    test('parallel guesses stop at the limit, and end the value', async () => {
      for (let round = 0; round < ROUNDS; round++) {
        const path = `/guess?token=${await ask(round, '/issue')}&guess=`
        const outcomes = await times(AT_ONCE, (n) => ask(n, `${path}wrong`))
        expect(outcomes.filter(({ tried }) => tried)).toHaveLength(5)
        expect(await ask(round, `${path}right`)).toEqual({ value: null, tried: false })
      }
    })

    test('parallel updates of a vault refresh once, and all get that token', async () => {
      const cookies = (await send(0, '/signIn', { method: 'POST' })).headers.getSetCookie()
      const headers = { cookie: cookies.map((cookie) => cookie.split(';')[0]).join('; ') }
      for (const round of ['a', 'b']) {
        const outcomes = await times(AT_ONCE, (n) => ask(n, `/refresh?round=${round}`, { headers }))
        const refreshers = outcomes.filter(({ refreshed }) => refreshed)
        expect(refreshers).toMatchObject([{ values: { round, token: expect.any(String) } }])
        for (const { values } of outcomes) expect(values).toEqual(refreshers[0].values)
      }
    })
  })
}
