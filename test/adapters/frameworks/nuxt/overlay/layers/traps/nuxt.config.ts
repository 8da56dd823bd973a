export default defineNuxtConfig({
  routeRules: {
    '/traps/cached': { swr: 60 },
    '/traps/cached-page': { swr: 60 },
    '/traps/prerendered': { prerender: true },
  },
  nitro: {
    // The example's plugin is thereby given a function that picks one of several instances.
    imports: {
      imports: [
        {
          name: 'pickAuth',
          as: 'getAuth',
          from: `${import.meta.dirname}/server/pick`,
          priority: 2,
        },
      ],
    },
  },
})
