import { expect, test } from 'vitest'
import { browse, createApp, statusesOf } from '../app.ts'

/**
 * `open()` gives a store whose busy timeout outlasts a test, so one that waits on the thread fails
 * it. It also gives `lock()`, which takes the file's write lock and gives the way to release it.
 */
export function testBusyFile(open) {
  test('behind a held write lock, sign-ins end at storeTimeout and checks go on', async () => {
    const { store, lock } = await open()
    const patient = createApp(store)
    const ann = browse([patient], {})
    await ann.post('/signIn?ann')

    const release = await lock()
    const waiting = browse([patient], {}).post('/signIn?cy')
    const hasty = createApp(store, { storeTimeout: '50ms', onError() {} })
    expect(await statusesOf(5, () => browse([hasty], {}).post('/signIn?bob'))).toEqual([503])
    expect((await ann.get('/hasAuth')).status).toBe(200)
    await release()
    expect((await waiting).status).toBe(200)
  })
}
