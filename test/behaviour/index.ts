// The behaviour suite. It uses Web APIs only, so the same cases run on every runtime and store.

import { attributeCases } from './attributes.ts'
import { bearerCases } from './bearer.ts'
import { buildingBlockCases } from './building-blocks.ts'
import { cacheCases } from './cache.ts'
import { capCases } from './cap.ts'
import { cookieCacheCases } from './cookie-cache.ts'
import { cookieCases } from './cookies.ts'
import { crossingCases } from './crossings.ts'
import { csrfCases } from './csrf.ts'
import { deviceCases } from './devices.ts'
import { eventCases } from './events.ts'
import { flashCases } from './flash.ts'
import { honoCases } from './hono.ts'
import { joinCases } from './joins.ts'
import { honoRouteCases, plainRouteCases } from './json-routes.ts'
import { lifetimeCases } from './lifetimes.ts'
import { lockCases } from './lock.ts'
import { oldPageCases } from './old-pages.ts'
import { onceCases } from './once.ts'
import { outageCases } from './outage.ts'
import { ownDataCases } from './own-data.ts'
import { pairingCases } from './pairing.ts'
import { proofCases } from './proofs.ts'
import { responseCases } from './responses.ts'
import { rotationCases } from './rotation.ts'
import { sessionDataCases } from './session-data.ts'
import { setUpCases } from './set-ups.ts'
import { signInCases } from './sign-in.ts'
import { Site } from './site.ts'
import { tenantCases } from './tenants.ts'
import { theftCases } from './theft.ts'
import { thrownCases } from './thrown.ts'
import { upgradeCases } from './upgrade.ts'
import { vaultCases } from './vault.ts'

const groups = {
  'sign-in': signInCases,
  lifetimes: lifetimeCases,
  cookies: cookieCases,
  csrf: csrfCases,
  'session-data': sessionDataCases,
  lock: lockCases,
  rotation: rotationCases,
  devices: deviceCases,
  crossings: crossingCases,
  outage: outageCases,
  responses: responseCases,
  cache: cacheCases,
  pairing: pairingCases,
  'own-data': ownDataCases,
  flash: flashCases,
  upgrade: upgradeCases,
  'old-pages': oldPageCases,
  thrown: thrownCases,
  'set-ups': setUpCases,
  proofs: proofCases,
  theft: theftCases,
  cap: capCases,
  attributes: attributeCases,
  bearer: bearerCases,
  tenants: tenantCases,
  joins: joinCases,
  events: eventCases,
  once: onceCases,
  vault: vaultCases,
  'cookie-cache': cookieCacheCases,
  'building-blocks': buildingBlockCases,
  'json-routes': plainRouteCases,
  hono: { ...honoCases, ...honoRouteCases },
}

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
