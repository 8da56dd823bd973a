// Astro prefers this file to the example's, which it extends.
import { memoryCache } from 'astro/config'
import example from './astro.config.ts'

const entrypoint = new URL('./src/traps/middleware.ts', import.meta.url)

export default {
  ...example,
  cache: { provider: memoryCache() },
  routeRules: { '/traps/cached': { maxAge: 600 } },
  integrations: [
    {
      name: 'traps',
      hooks: {
        'astro:config:setup': ({ addMiddleware }) => addMiddleware({ entrypoint, order: 'post' }),
      },
    },
  ],
}
