// Views are `hono/html`, which escapes every value.
import type { Context } from 'hono'
import { html } from 'hono/html'
import type { ContentfulStatusCode } from 'hono/utils/http-status'
import type { Ctx } from '../http.ts'

export type Html = ReturnType<typeof html>

const TABS = { '/': 'Home', '/security': 'Security', '/activity': 'Activity' }

const brand = html`<a class="brand" href="/"><img src="/logo.svg" alt="" width="28" height="28">hakkefuin</a>`

function page(title: string, body: Html): Html {
  return html`<!doctype html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>${title} · hakkefuin</title>
    <link rel="icon" href="/logo.svg">
    <link rel="stylesheet" href="/style.css">
    <script type="module" src="/passkeys.js"></script>
  </head>
  <body>${body}</body>
</html>`
}

function card(title: string, content: Html): Html {
  return page(
    title,
    html`<main class="alone">${brand}<div class="card"><h1>${title}</h1>${content}</div></main>`,
  )
}

async function messages(c: Ctx): Promise<Html> {
  const session = await c.var.mhf.session()
  return html`<p class="notice" role="status">${session.flash('notice')}</p>
    <p class="problem" role="alert">${session.flash('problem')}</p>`
}

/** With no `action`, it posts to the page's own URL, query and all. */
export function form(c: Ctx, action: string | null, content: Html): Html {
  return html`<form method="post" ${action && html`action="${action}"`}>
    <input type="hidden" name="mhf_csrf_token" value="${c.var.mhf.csrf()}">${content}
  </form>`
}

export function input(label: string, name: string, type: string, autocomplete: string): Html {
  return html`<label>${label}
    <input name="${name}" type="${type}" autocomplete="${autocomplete}" required></label>`
}

export const emailInput = input('E-mail address', 'email', 'email', 'username')
export const codeInput = html`<label>Code
  <input name="code" inputmode="numeric" autocomplete="one-time-code" required></label>`

export async function cardPage(c: Ctx, title: string, content: Html): Promise<Response> {
  return c.html(card(title, html`${messages(c)}${content}`))
}

export async function accountPage(c: Ctx, title: string, content: Html): Promise<Response> {
  const tabs = Object.entries(TABS).map(
    ([path, label]) =>
      html`<a href="${path}" aria-current="${`${path === c.req.path}`}">${label}</a>`,
  )
  const body = html`<header>
      ${brand}<nav>${tabs}</nav>
      ${form(c, '/lock', html`<button>Lock</button>`)}
      ${form(c, '/logout', html`<button>Sign out</button>`)}
    </header>
    <main><h1>${title}</h1>${messages(c)}${content}</main>`
  return c.html(page(title, body))
}

export async function problemPage(
  c: Context,
  status: ContentfulStatusCode,
  message: string,
): Promise<Response> {
  return c.html(card('That did not work', html`<p>${message}</p><a href="/">Home</a>`), status)
}
