import { describe, expect, test } from 'vitest'
import { cookieCache } from '../../../src/extras/cookie-cache/index.ts'
import { createAuth, withAuth, withGuard } from '../../../src/index.ts'
import { memoryStore } from '../../../src/testing/index.ts'
import { guardTable } from './cases.ts'
import { GUARDS, openTable, pageFor } from './fixture.ts'

const origin = 'http://localhost'
const table = openTable({ createAuth, memoryStore, cookieCache })
const page = ({ identity }) => new Response(pageFor(identity))

function route(request, visitor) {
  const { pathname, searchParams } = new URL(request.url)
  const [, , first, name] = pathname.split('/')
  const guarded = (options) => (request, visitor) => withGuard(request, visitor, options, page)
  if (first === 'control') return table.control(searchParams)
  if (first === 'at') return withAuth(table.auth(name), guarded(GUARDS.page))(request)
  const options = first === 'token' ? { token: searchParams.get('token') } : GUARDS[first]
  return guarded(options)(request, visitor)
}

// It makes no guard to await or return, and the page is not there to send unless it ran the handler.
guardTable({ origin, fetch: withAuth(() => table.auth(), route) }, { without: ['slips', 'set-up'] })

describe('withGuard', () => {
  async function signIn(options) {
    const query = new URLSearchParams({ command: 'signIn', identity: 'ann', ...options })
    return (await table.control(query)).json()
  }

  function call(options, init) {
    const request = new Request(`${origin}/call`, init)
    return withGuard(request, table.auth().open(request), { ...GUARDS.page, ...options }, page)
  }

  test('a call that leaves an argument out throws', async () => {
    const request = new Request(origin)
    const all = [request, table.auth().open(request), {}, page]
    for (const index of all.keys()) {
      await expect(withGuard(...all.toSpliced(index, 1))).rejects.toThrow('arguments of withGuard')
    }
    await expect(call({ signinUrl: '/' })).rejects.toThrow('Unknown option "signinUrl"')
    await expect(call({ page: ['/'] })).rejects.toThrow('page must be a string')
  })

  test.each([
    ['/notes?a=1', '%2Fnotes%3Fa%3D1'],
    [`${origin}/notes`, '%2Fnotes'],
    ['//elsewhere.invalid//path', '%2F'],
    ['http://', '%2F'],
  ])(
    'a refused call for the page %s keeps its status, and names the way on',
    async (page, next) => {
      const answer = await call({ page }, { headers: { accept: 'text/html' } })
      expect([answer.status, answer.headers.get('location')]).toEqual([401, `/login?next=${next}`])
      expect(await answer.json()).toMatchObject({ result: 0 })
    },
  )

  test('a wrong token, a bearer token and a call for no page are sent nowhere', async () => {
    const { token } = await signIn({ bearer: 'yes' })
    await table.control(new URLSearchParams({ command: 'revoke' }))
    const { cookie } = await signIn()
    const answers = [
      await call({ page: '/', token: 'wrong' }, { method: 'POST', headers: { cookie } }),
      await call({ page: '/' }, { headers: { authorization: `Bearer ${token}` } }),
      await call({}),
    ]
    expect(answers.map(({ status, headers }) => [status, headers.get('location')])).toEqual([
      [403, null],
      [401, null],
      [401, null],
    ])
  })
})
