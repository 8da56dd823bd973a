// The table of every guard, on React Router's own request handler.

import { hakkefuin, mhfSession, requireAuth } from '../../../../src/adapters/react-router/index.ts'
import { cookieCache } from '../../../../src/extras/cookie-cache/index.ts'
import { createAuth } from '../../../../src/index.ts'
import { memoryStore } from '../../../../src/testing/index.ts'
import { guardTable } from '../../table/cases.ts'
import { GUARDS, openTable, pageFor } from '../../table/fixture.ts'

/** Serves resource routes by their paths, under a root with this middleware. */
export function requestHandlerOf(
  { createRequestHandler },
  middleware,
  modules,
  hasMiddleware = true,
) {
  const children = Object.entries(modules).map(([id, module]) => [
    id,
    { id, path: id, parentId: 'root', module },
  ])
  return createRequestHandler(
    {
      ssr: true,
      future: { v8_middleware: hasMiddleware },
      prerender: [],
      routeDiscovery: { mode: 'initial' },
      assets: { routes: {} },
      entry: { module: { handleError() {} } },
      routes: {
        root: { id: 'root', path: '', module: { middleware } },
        ...Object.fromEntries(children),
      },
    },
    'development',
  )
}

const table = openTable({ createAuth, memoryStore, cookieCache })
// React Router gives the root every parameter, so the mounts are told apart by their order.
const passed = new WeakSet()
function pick({ request, params }) {
  const isInner = passed.has(request)
  passed.add(request)
  return table.auth(isInner ? params.name : undefined)
}

const page = ({ context }) => pageFor(context.get(mhfSession).identity)
const under = (...middleware) => ({ middleware, loader: page, action: page })
const nothing = async () => new Response()
const inLoader = (slip) => ({
  loader: async (args) => Promise.resolve(slip(args)).then(() => pageFor()),
})
const inMiddleware = (slip) => ({ middleware: [slip], loader: () => pageFor() })

const slips = {
  awaited: inLoader(async () => await requireAuth()),
  caught: inLoader((args) => requireAuth()(args, nothing).catch(() => {})),
  'not-awaited': inLoader((args) => void requireAuth()(args, nothing)),
  'made-by-middleware': inMiddleware(() => requireAuth()),
  'not-returned-by-middleware': inMiddleware((args) => void requireAuth()(args, nothing)),
}

const routes = {
  control: { loader: ({ url }) => table.control(url.searchParams) },
  ...Object.fromEntries(
    Object.entries(GUARDS).map(([name, options]) => [name, under(requireAuth(options))]),
  ),
  token: under((args, next) =>
    requireAuth({ token: args.url.searchParams.get('token') })(args, next),
  ),
  'set-up': under(await (async () => requireAuth(GUARDS.page))()),
  'at/:name': under(hakkefuin(pick), requireAuth(GUARDS.page)),
  ...Object.fromEntries(Object.entries(slips).map(([name, module]) => [`slips/${name}`, module])),
}

/** `load` gives the React Router to run on. */
export function reactRouterTable(load) {
  const modules = Object.fromEntries(
    Object.entries(routes).map(([path, module]) => [`table/${path}`, module]),
  )
  const fetch = (request) => requestHandlerOf(load(), [hakkefuin(pick)], modules)(request)
  guardTable({ origin: 'http://localhost', fetch }, { slips: Object.keys(slips) })
}
