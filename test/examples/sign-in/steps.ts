// What a person, or a program with no browser, does with the sign-in example.
import { createAgent } from '../../../src/testing/index.ts'
import { newDevice } from '../browser/fixture.ts'
import { open, press, sees } from '../browser/steps.ts'
import { packageOf } from './sites.ts'

export const PASSWORD = 'demo-password'
export const BOB = { email: 'bob@example.com', password: PASSWORD }
export const ANN = { email: 'ann@example.com', password: PASSWORD }

export const says = (page, text) => page.getByText(text).first().waitFor()
export const visit = async (site, path = '/') => open(await newDevice(), site.origin + path)
export const rowsOf = (page, name) => page.getByRole('region', { name }).getByRole('listitem')

export async function typePassword(page, { email, password } = BOB) {
  await page.getByLabel('E-mail address').fill(email)
  await page.getByLabel('Password').fill(password)
  await press(page, 'Sign in')
}

/** The security page of a browser that signed in with a password. */
export async function securityPage(site, user = BOB) {
  const page = await visit(site, '/security')
  await typePassword(page, user)
  await sees(page, 'Security')
  return page
}

export async function lock(page) {
  await press(page, 'Lock')
  await sees(page, 'Locked')
}

export async function signOut(page) {
  await press(page, 'Sign out')
  await says(page, 'You have signed out.')
}

export async function answerProvider(page, user = 'carol') {
  await sees(page, 'Demo provider')
  await page.getByLabel('User name').fill(user)
  await page.getByLabel('Password').fill(PASSWORD)
  await press(page, 'Continue')
}

export async function signInAtProvider(page, { user, posted = false } = {}) {
  await page.getByLabel('post its answer').setChecked(posted)
  await press(page, 'Use single sign-on')
  await answerProvider(page, user)
}

/** The home page of a browser that signed in through the provider. */
export async function carolsPage(site) {
  const page = await visit(site)
  await signInAtProvider(page)
  await sees(page, 'Hello, Carol')
  return page
}

/** Posts a logout token as the provider would, had it not a guard against loopback addresses. */
export async function postLogout(site, claims, key = site.otherSite.privateKey) {
  const { SignJWT } = packageOf(site.example, 'jose')
  const now = Math.floor(Date.now() / 1000)
  const token = await new SignJWT({
    iss: site.otherSite.settings.OIDC_ISSUER,
    aud: site.otherSite.settings.OIDC_CLIENT_ID,
    iat: now,
    exp: now + 120,
    jti: crypto.randomUUID(),
    events: { 'http://schemas.openid.net/event/backchannel-logout': {} },
    ...claims,
  })
    .setProtectedHeader({ alg: 'RS256', typ: 'logout+jwt' })
    .sign(key)
  const body = new URLSearchParams({ logout_token: token })
  return (await fetch(`${site.origin}/oidc/logout`, { method: 'POST', body })).status
}

export async function giveAuthenticator(page) {
  const devtools = await page.context().newCDPSession(page)
  await devtools.send('WebAuthn.enable')
  const { authenticatorId } = await devtools.send('WebAuthn.addVirtualAuthenticator', {
    options: {
      protocol: 'ctap2',
      transport: 'internal',
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
    },
  })
  return (command, options) => devtools.send(`WebAuthn.${command}`, { authenticatorId, ...options })
}

/** Gives the page an authenticator of its own, and registers a passkey in it. */
export async function addPasskey(page) {
  const authenticator = await giveAuthenticator(page)
  await press(page, 'Add a passkey')
  await says(page, 'The passkey was added.')
  return authenticator
}

/** Gives the user's authenticator app: the code for so many time steps from now. */
export function authenticatorApp(site, secret) {
  const totp = new (packageOf(site.example, 'otpauth').TOTP)({ secret })
  return (steps = 0) => totp.generate({ timestamp: Date.now() + steps * 30_000 })
}

export async function giveBobCodes(site) {
  const secret = 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP'
  await site.services.users.setTotp('bob', secret)
  return authenticatorApp(site, secret)
}

export async function newestLink(site) {
  const mailbox = await (await fetch(site.otherSite.settings.MAIL_URL)).text()
  return /<li><a href="([^"]+)"/.exec(mailbox)?.[1].replaceAll('&amp;', '&')
}

/** A client with cookies. `submit` posts a form with a right token, and gives where that leads. */
export function client({ origin }) {
  const agent = createAgent(fetch, { origin })
  const headers = { origin }
  async function postForm(path, form = {}) {
    await agent.get('/login')
    return agent.post(path, { form, headers })
  }
  return Object.assign(agent, {
    postForm,
    submit: async (path, form) => (await postForm(path, form)).headers.get('location'),
    isSignedIn: async () => (await agent.get('/')).status === 200,
  })
}

export async function signedInClient(site, user = BOB) {
  const agent = client(site)
  await agent.submit('/login', user)
  return agent
}
