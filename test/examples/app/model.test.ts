import { expect, onTestFinished, test, vi } from 'vitest'
import { deviceName } from '../../../examples/app/model/devices.ts'
import { createUsers } from '../../../examples/app/model/users.ts'

const users = await createUsers({ ann: 'caf\u00e9' })

test('only the right password of a known user passes', async () => {
  expect(await users.verify('ann', 'cafe\u0301')).toBe(true)
  expect(await users.verify('ann', '')).toBe(false)
  expect(await users.verify('ann', undefined)).toBe(false)
  expect(await users.verify('constructor', 'caf\u00e9')).toBe(false)
})

test('an unknown user costs the same hashing as a known one', async () => {
  const derive = vi.spyOn(crypto.subtle, 'deriveBits')
  onTestFinished(() => derive.mockRestore())
  await users.verify('ann', 'wrong')
  await users.verify('nobody', 'wrong')
  const work = derive.mock.calls.map(([{ iterations }, , bits]) => `${iterations} for ${bits}`)
  expect(work).toEqual(['600000 for 256', '600000 for 256'])
})

test.each([
  ['Mozilla/5.0 (Windows NT 10.0) Chrome/140.0 Safari/537.36 Edg/140.0', 'Edge on Windows'],
  ['Mozilla/5.0 (Linux; Android 15) Chrome/140.0 Mobile Safari/537.36', 'Chrome on Android'],
  ['Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) Safari/604.1', 'Safari on iPhone'],
  ['curl/8.5.0', 'curl'],
  [null, 'Unknown device'],
])('%s is named %s', (userAgent, name) => {
  expect(deviceName(userAgent)).toBe(name)
})
