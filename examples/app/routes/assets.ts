import { fileURLToPath } from 'node:url'
import { serveStatic } from '@hono/node-server/serve-static'
import { Hono, type MiddlewareHandler } from 'hono'

function folder(prefix: string, url: URL): MiddlewareHandler {
  return serveStatic({
    root: fileURLToPath(url),
    rewriteRequestPath: (path) => path.slice(prefix.length),
  })
}

export const assetRoutes = new Hono()
  .get('/static/*', folder('/static', new URL('../public', import.meta.url)))
  // The package's own modules, so that the page can import hakkefuin/client with no bundler.
  .get('/hakkefuin/*', folder('/hakkefuin', new URL('.', import.meta.resolve('hakkefuin'))))
