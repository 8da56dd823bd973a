// What a real app would rent: an OpenID provider, and somewhere for mail to arrive. It is at
// 127.0.0.1 and the app is at localhost, which to a browser are two sites.
import { join } from 'node:path'
import { getRequestListener, type HttpBindings } from '@hono/node-server'
import { serveStatic } from '@hono/node-server/serve-static'
import { Hono } from 'hono'
import { html } from 'hono/html'
import { exportJWK, generateKeyPair } from 'jose'
import type Provider from 'oidc-provider'
import type { Mail } from '../src/services.ts'
import { type Html, input } from '../src/views/layout.ts'
import { AT_PROVIDER, PASSWORD } from './accounts.ts'
import { listen } from './listen.ts'
import { createProvider } from './provider.ts'

const page = (title: string, content: Html): Html => html`<!doctype html>
<html lang="en">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>${title}</title>
  <link rel="stylesheet" href="/demo/style.css">
  <main class="alone"><div class="card"><h1>${title}</h1>${content}</div></main>
</html>`

const loginPage = page(
  'Demo provider',
  html`<form method="post">
    ${input('User name', 'user', 'text', 'username')}
    ${input('Password', 'password', 'password', 'current-password')}
    <button class="primary">Continue</button>
  </form>
  <p class="muted">Try <code>carol</code> or <code>dave</code>, with <code>${PASSWORD}</code></p>`,
)

function pages(provider: Provider): Hono<{ Bindings: HttpBindings }> {
  const mails: Mail[] = []
  const item = ({ to, subject, link }: Mail): Html =>
    html`<li><a href="${link}">${subject}</a><span class="muted">${to}</span></li>`

  return new Hono<{ Bindings: HttpBindings }>()
    .get('/demo/style.css', serveStatic({ path: join(import.meta.dirname, '../public/style.css') }))
    .get('/demo/login/:uid', (c) => c.html(loginPage))
    .post('/demo/login/:uid', async (c) => {
      const { user, password } = await c.req.parseBody()
      if (!AT_PROVIDER.has(String(user)) || password !== PASSWORD) return c.html(loginPage, 401)
      const result = { login: { accountId: String(user) } }
      return c.redirect(
        await provider.interactionResult(c.env.incoming, c.env.outgoing, result),
        303,
      )
    })
    .get('/demo/mail', (c) => c.html(page('Mailbox', html`<ul>${mails.map(item)}</ul>`)))
    .post('/demo/mail', async (c) => {
      // Only a browser sends this, and no page may plant a mail.
      if (c.req.header('origin')) return c.body(null, 403)
      mails.unshift(await c.req.json())
      return c.body(null, 204)
    })
}

/** Starts it for the app at `appOrigin`, and gives the settings that the app needs. */
export async function startOtherSite(appOrigin: string) {
  const { origin, serve, stop } = await listen('127.0.0.1', 0)
  const settings = {
    ORIGIN: appOrigin,
    OIDC_ISSUER: origin,
    OIDC_CLIENT_ID: 'sign-in-example',
    OIDC_CLIENT_SECRET: crypto.randomUUID(),
    MAIL_URL: `${origin}/demo/mail`,
  }
  const { privateKey } = await generateKeyPair('RS256', { extractable: true })
  const provider = createProvider(settings, await exportJWK(privateKey))
  const ours = getRequestListener(pages(provider).fetch, { overrideGlobalObjects: false })
  const theirs = provider.callback()
  serve((request, response) =>
    (request.url?.startsWith('/demo/') ? ours : theirs)(request, response),
  )
  return { settings, provider, privateKey, stop }
}
