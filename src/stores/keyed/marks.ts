// These databases' clients send a write again when its reply is lost. The second copy then fails
// its check, as if it had lost a race, and the caller would make the change twice. So a row keeps a
// random mark of each recent write, newest first, and a write that finds its own is done.

import { toBase64Url } from '../../lib/encoding.ts'

/** How many writes to one row can come between the two copies. */
export const MARKS_KEPT = 32

export const newMark = (): string => `${toBase64Url(crypto.getRandomValues(new Uint8Array(6)))} `
