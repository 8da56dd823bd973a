import { describe } from 'vitest'
import { createAgent } from '../../../../src/testing/index.ts'
import { COMMANDS } from '../../../support/runtimes.ts'
import { builtExample, running } from '../example.ts'
import { checksSessions, keepsCookies } from '../traps.ts'

const recipes = builtExample('recipes')

function serve(runtime, file) {
  const site = running(() => recipes.start({}, [...COMMANDS[runtime], file]))
  async function signIn() {
    const agent = createAgent(fetch, { origin: site.origin })
    await agent.post('/login', { form: { password: 'demo-password' } })
    return agent
  }
  return { site, signIn }
}

describe.each([
  ['http.ts', 'Node'],
  ['fastify.ts', 'Node'],
  ['h3.ts', 'Node'],
  ['elysia.ts', 'Bun'],
  ['traps/connect.ts', 'Node'],
  ['traps/connect.ts', 'Deno'],
  ['traps/connect.ts', 'Bun'],
])('%s on %s', (file, runtime) => {
  const { site, signIn } = serve(runtime, file)
  checksSessions(site, signIn)
})

describe.each([
  ['fastify.ts', 'Node'],
  ['h3.ts', 'Node'],
  ['elysia.ts', 'Bun'],
  ['connect.ts', 'Node'],
  ['connect.ts', 'Deno'],
  ['connect.ts', 'Bun'],
])('%s with more routes, on %s', (file, runtime) => {
  keepsCookies(serve(runtime, `traps/${file}`).signIn)
})
