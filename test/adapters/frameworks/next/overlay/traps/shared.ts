import { type Auth, createAuth, HakkefuinError } from 'hakkefuin'
import { memoryStore } from 'hakkefuin/testing'

declare global {
  var madeFirst: { auth: Auth; errorClass: unknown } | undefined
}

/** An instance from whichever copy of the library asked first. Its store never takes a row. */
export function shared() {
  globalThis.madeFirst ??= {
    auth: createAuth({
      secrets: 'a secret for an instance that stores nothing',
      store: { ...memoryStore(), insert: () => Promise.reject(new Error('No room')) },
      onError() {},
    }),
    errorClass: HakkefuinError,
  }
  return globalThis.madeFirst
}
