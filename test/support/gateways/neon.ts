// Neon's SQL-over-HTTP protocol in front of an ordinary PostgreSQL, for Neon's real driver.
import pg from 'pg'
import { serveJson } from './serve.ts'

export const NEON_PASSWORD = 'npg_gatewayPassword'

const RAW_TEXT = { getTypeParser: () => (text) => text }

async function execute(client, { query, params }) {
  const { command, rowCount, fields, rows } = await client.query({
    text: query,
    values: params,
    rowMode: 'array',
    // As on Neon, one text is one statement.
    queryMode: 'extended',
    types: RAW_TEXT,
  })
  return { command, rowCount, fields, rows }
}

async function transact(client, queries) {
  const results = []
  await client.query('BEGIN')
  try {
    for (const query of queries) results.push(await execute(client, query))
    return { results }
  } finally {
    // After an error this rolls back.
    await client.query('COMMIT')
  }
}

export async function startNeonGateway(databaseUrl) {
  const pool = new pg.Pool({ connectionString: databaseUrl, max: 20 }).on('error', () => {})

  async function answer(body, request) {
    if (new URL(request.headers['neon-connection-string']).password !== NEON_PASSWORD) {
      return [400, { message: 'password authentication failed', code: '28P01' }]
    }
    const client = await pool.connect()
    try {
      return [200, await (body.queries ? transact(client, body.queries) : execute(client, body))]
    } catch (error) {
      return [400, { ...error, message: error.message }]
    } finally {
      client.release()
    }
  }

  const { host, stop } = await serveJson('/sql', answer, () => pool.end())
  return {
    url: `postgres://app:${NEON_PASSWORD}@${host}/app`,
    endpoint: `http://${host}/sql`,
    stop,
  }
}
