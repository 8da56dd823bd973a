// One install and one browser, for everything about examples/sign-in.
import { describe, expect, onTestFinished, test } from 'vitest'
import { builtExample } from '../../adapters/frameworks/example.ts'
import { inBrowser, newDevice } from '../browser/fixture.ts'
import { open, sees } from '../browser/steps.ts'
import { accountTests } from './account.ts'
import { emailLinkTests } from './email-links.ts'
import { everyFlow } from './flows.ts'
import { movingTests } from './moving.ts'
import { oidcTests } from './oidc.ts'
import { passkeyTests } from './passkeys.ts'
import { secondFactorTests } from './second-factor.ts'
import { onNode, onWorkerd } from './sites.ts'
import { signInAtProvider } from './steps.ts'

const example = builtExample('sign-in', { parent: 'examples' })

inBrowser('the sign-in example', () => {
  test('npm start serves it with its provider, under one host name', async () => {
    const server = await example.start()
    onTestFinished(server.stop)
    expect((await fetch(`${server.origin}/login`)).status).toBe(421)

    const page = await open(await newDevice(), server.origin.replace('127.0.0.1', 'localhost'))
    await signInAtProvider(page)
    await sees(page, 'Hello, Carol')
  })

  test('it does not start in production', async () => {
    await expect(example.start({ NODE_ENV: 'production' })).rejects.toThrow('passwords are public')
  })

  describe('on workerd, with D1', () => everyFlow(onWorkerd(example)))

  describe('on Node', () => {
    const site = onNode(example)
    everyFlow(site)
    describe('OpenID Connect', () => oidcTests(site))
    describe('passkeys', () => passkeyTests(site))
    describe('a second factor', () => secondFactorTests(site))
    describe('e-mail links', () => emailLinkTests(site))
    describe('the account', () => accountTests(site))
  })

  movingTests(example)
})
