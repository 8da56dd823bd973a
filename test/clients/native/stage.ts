import { createNativeClient } from '../../../src/clients/native/index.ts'

export const ORIGIN = 'https://api.example.com'

/** A token of the session `name`. */
export const tokenOf = (name, generation = 0, tag = 't') =>
  `mhf1.${name.padEnd(32, '_')}.${generation}.${tag.repeat(43)}`

export const bringing = (token, init = {}) =>
  new Response(null, { ...init, headers: { 'x-session-token': token, ...init.headers } })

export const refusal = (reason) =>
  Response.json(
    { result: 0, code: 401, reason },
    { status: 401, headers: { 'www-authenticate': 'Bearer error="invalid_token"' } },
  )

/** A client whose server answers when the test says so. */
export function heldClient(storage) {
  let arrive
  const client = createNativeClient({
    origin: ORIGIN,
    storage,
    fetch: (request) => new Promise((respond) => arrive({ request, respond })),
  })
  /** Resolves once the request is out. `answer` then resolves as the call does. */
  return async (input = '/', init = undefined) => {
    const arrived = new Promise((resolve) => {
      arrive = resolve
    })
    const call = client.fetch(input, init)
    const { request, respond } = await Promise.race([arrived, call])
    const answer = (response) => {
      respond(response)
      return call
    }
    return { request, shown: request.headers.get('authorization'), answer }
  }
}

export function stage(token = undefined) {
  const storage = new Map(token ? [[ORIGIN, token]] : [])
  return { storage, start: heldClient(storage), stored: () => storage.get(ORIGIN) }
}
