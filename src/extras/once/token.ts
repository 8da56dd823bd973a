// A token is the name of its binding (6 characters), a secret (32) and a tag (32). The tag covers the
// purpose and the binding's key, so a token that cannot be taken here costs no query.
import type { Config } from '../../core/config/config.ts'
import type { Internals } from '../../core/internals.ts'
import { digest, randomToken } from '../../lib/crypto/primitives.ts'
import { type Binding, bindingsNamed } from './binding.ts'

export interface Ticket {
  readonly secret: string
  /** The row's: all that the database sees of the secret. */
  readonly id: string
}

const TAG_LENGTH = 32
const SHAPE = /^([\w-]{6})([\w-]{32})([\w-]{32})$/

async function ticketOf(secret: string): Promise<Ticket> {
  return { secret, id: await digest(`once\n${secret}`) }
}

export function newTicket(): Promise<Ticket> {
  return ticketOf(randomToken())
}

function signedText(config: Config, purpose: string, secret: string, binding: Binding): string {
  return JSON.stringify([config.cookies.auth.name, purpose, secret, binding.name, binding.key])
}

export async function makeToken(
  config: Config,
  purpose: string,
  { secret }: Ticket,
  binding: Binding,
): Promise<string> {
  const tag = await config.keyring.tag('once', signedText(config, purpose, secret, binding))
  return binding.name + secret + tag.slice(0, TAG_LENGTH)
}

/** The ticket of a token that was issued for this purpose, and that this caller may take. */
export async function readToken(
  host: Internals,
  purpose: string,
  token: unknown,
): Promise<Ticket | undefined> {
  const [, name, secret, tag] = (typeof token === 'string' && SHAPE.exec(token)) || []
  if (!name || !secret) return undefined
  const { config } = host
  for (const binding of await bindingsNamed(host, name)) {
    const signed = `${signedText(config, purpose, secret, binding)}.${tag}`
    if (await config.keyring.verify('once', signed, TAG_LENGTH)) return ticketOf(secret)
  }
  return undefined
}
