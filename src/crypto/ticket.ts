import type { Codec } from './codec.ts'
import type { Keyring } from './keyring.ts'
import { digest, randomToken } from './primitives.ts'

/** What the auth cookie and the lock cookie hold. Written as `1.secret.generation.tag`. */
export interface Ticket {
  readonly secret: string
  /** The digest of `secret`: all that the database ever sees of it. */
  readonly id: string
  readonly generation: number
  /** Signed by an older secret. */
  readonly outdated: boolean
}

export async function newTicket(): Promise<Ticket> {
  const secret = randomToken()
  return { secret, id: await digest(secret), generation: 0, outdated: false }
}

export function signTicket(keyring: Keyring, purpose: string, ticket: Ticket): Promise<string> {
  return keyring.sign(purpose, `1.${ticket.secret}.${ticket.generation}`)
}

export const ticketCodec: Codec<Ticket> = {
  shape: /^1\.[\w-]{32}\.\d{1,15}\.[\w-]{43}$/,
  async open(keyring, purpose, value) {
    const authentic = await keyring.verify(purpose, value)
    if (!authentic) return undefined
    const [, secret = '', generation] = authentic.text.split('.')
    const { outdated } = authentic
    return { secret, id: await digest(secret), generation: Number(generation), outdated }
  },
}
