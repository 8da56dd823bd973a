// The guide's recipes on the real fetch, Request, URL and storage libraries of React Native and Expo.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { hakkefuin } from 'hakkefuin/hono'
import { Hono } from 'hono'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { steerableAuth } from '../../../examples/app/site.ts'
import { scratchFolder } from '../../../support/scratch.ts'
import { recipe, serve, withRoutes } from '../guide.ts'
import { bundleApp, installPlatforms } from './bundle.ts'
import { runOnDevice } from './device.ts'

const INSTALL_MS = 600_000
const APPS = {
  'expo-client.js': 'expo/src/winter/runtime.native.ts',
  'react-native-client.js': 'react-native/setup-env',
}
const PLATFORMS = {
  Expo: ['expo-client.js'],
  "Expo with React Native's fetch": ['expo-client.js', { EXPO_PUBLIC_USE_RN_FETCH: '1' }],
  'React Native': ['react-native-client.js'],
}
const FORM = { type: 'application/x-www-form-urlencoded;charset=UTF-8', body: 'a=%C3%A9+%26' }
const POST = { method: 'POST' }

const folder = scratchFolder()
const scripts = {}
const save = (name, code) => writeFileSync(join(folder.path, name), code)

beforeAll(async () => {
  await installPlatforms(folder.path)
  save('sign-in.js', recipe('sign-in.js'))
  for (const [file, setUp] of Object.entries(APPS)) {
    save(file, recipe(file).replace("'https://api.example.com'", 'process.env.ORIGIN'))
    save(
      'main.js',
      `import '${setUp}'
      export * from './${file}'
      export * from './sign-in.js'
      export const web = { Request, URL, URLSearchParams }`,
    )
    scripts[file] = await bundleApp(folder.path, 'main.js')
  }
}, INSTALL_MS)
afterAll(folder.remove)

async function startApp(platform) {
  const [file, env] = PLATFORMS[platform]
  const { auth, world } = steerableAuth({ bearer: true, rotateEvery: '10m' })
  const origin = await serve(withRoutes(new Hono().use(hakkefuin(auth))).fetch)
  const app = runOnDevice(scripts[file], { ...env, ORIGIN: origin })
  return {
    ...app,
    auth,
    world,
    origin,
    form: () => ({ ...POST, body: new app.web.URLSearchParams({ a: 'é &' }) }),
    json: async (...request) => (await app.client.fetch(...request)).json(),
    stored: () => [...app.keychain.values()][0],
  }
}

describe.each(Object.keys(PLATFORMS))('%s', (platform) => {
  test('the recipe signs in, rotates, and drops a dead token', async () => {
    const { client, signIn, json, stored, auth, world } = await startApp(platform)
    expect([await signIn(client, 'ann', 'wrong'), stored()]).toEqual([false, undefined])
    expect(await signIn(client, 'ann', 'demo-password')).toBe(true)
    const first = stored()
    world.ahead = 11 * 60_000
    expect(await json('/me')).toEqual({ user: 'ann' })
    expect(stored()).not.toBe(first)
    expect(await json('/me')).toEqual({ user: 'ann' })

    await auth.sessions.revokeAll('ann')
    expect([(await json('/me')).reason, stored()]).toEqual(['revoked', undefined])
  })

  test('a form arrives from a path, a URL or a Request, and at another origin', async () => {
    const { json, web, origin, form } = await startApp(platform)
    const other = await serve(withRoutes(new Hono()).fetch)
    for (const request of [
      ['/echo?q=é b#top', form()],
      [new web.URL('/echo', origin), form()],
      [new web.Request(`${origin}/echo`, form())],
      [`${other}/echo`, form()],
    ]) {
      expect(await json(...request)).toEqual(FORM)
    }
  })

  test('a form survives a 307', async () => {
    const { client, signIn, json, form } = await startApp(platform)
    await signIn(client, 'ann', 'demo-password')
    expect(await json('/moved?to=/echo', form())).toEqual(FORM)
  })

  test("redirect: 'error' is obeyed, and a signed-out GET may be redirected", async () => {
    const { client } = await startApp(platform)
    await expect(client.fetch('/moved?to=/home', { redirect: 'error' })).rejects.toThrow(/redirect/)
    expect(await (await client.fetch('/moved?to=/home')).text()).toBe('Home')
  })
})

test("on Expo, a token that comes with a redirect is stored, even under 'manual'", async () => {
  const { client, json, keychain } = await startApp('Expo')
  for (const [redirect, status] of [
    [undefined, 200],
    ['manual', 303],
  ]) {
    keychain.clear()
    expect((await client.fetch('/token-then-home', { ...POST, redirect })).status).toBe(status)
    expect(await json('/me')).toEqual({ user: 'ann' })
  }
})

test.each(["Expo with React Native's fetch", 'React Native'])(
  'on %s, a sign-in whose token a redirect hides rejects',
  async (platform) => {
    const { client } = await startApp(platform)
    await expect(client.fetch('/token-then-home', POST)).rejects.toThrow(/hides .* redirect/)
  },
)
