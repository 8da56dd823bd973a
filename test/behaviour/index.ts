// The behaviour suite. It uses Web APIs only, so the same cases run on every runtime and store.
import { signInCases } from './sign-in.ts'
import { Site } from './site.ts'

const groups = { 'sign-in': signInCases }

/** Each case is `{ name, run(store) }`. It empties the store first, so run them one at a time. */
export const behaviourCases = Object.entries(groups).flatMap(([group, cases]) =>
  Object.entries(cases).map(([title, body]) => ({
    name: `${group}: ${title}`,
    async run(store) {
      await store.removeExpired(Number.MAX_SAFE_INTEGER, 10_000)
      await body((options) => new Site(store, options))
    },
  })),
)
