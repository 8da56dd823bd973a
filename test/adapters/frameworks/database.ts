import { sqld } from '../../support/databases/sqld.ts'
import { serveJson } from '../../support/gateways/serve.ts'

const PATH = '/v2/pipeline'

/** sqld behind a relay, which counts `roundTrips` and fails them while `down` is set. */
export async function watchedDatabase() {
  const server = await sqld.start()
  const database = { roundTrips: 0, down: false, query: server.query }

  async function forward(sent) {
    database.roundTrips++
    if (database.down) return [502, { message: 'The database is down' }]
    const answer = await fetch(server.url + PATH, { method: 'POST', body: JSON.stringify(sent) })
    return [answer.status, await answer.json()]
  }

  const { host, stop } = await serveJson(PATH, forward, server.stop)
  return Object.assign(database, { url: `http://${host}`, stop })
}
