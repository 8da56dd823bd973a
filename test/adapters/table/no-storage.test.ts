import { Hono } from 'hono'
import { expect, onTestFinished, test, vi } from 'vitest'
import { hakkefuin } from '../../../src/adapters/hono/index.ts'
import { watchedAuth } from '../node/site.ts'

test('a runtime whose stand-in for process throws still serves', async () => {
  const stub = vi.spyOn(process, 'getBuiltinModule').mockImplementation(() => {
    throw new Error('A Node.js API is used which is not supported here')
  })
  onTestFinished(() => stub.mockRestore())
  const app = new Hono().use(hakkefuin(watchedAuth().auth)).get('/', (c) => c.text('page'))
  expect(await (await app.request('/')).text()).toBe('page')
  expect(stub).toHaveBeenCalledWith('async_hooks')
})
