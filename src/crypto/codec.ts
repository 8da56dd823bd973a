import { BoundedMap, detach } from '../util/bounded-map.ts'
import type { Keyring } from './keyring.ts'

/** How one kind of cookie value is recognised and authenticated. */
export interface Codec<Content> {
  /** Checked first, so that junk costs no cryptography. */
  shape: RegExp
  open(keyring: Keyring, purpose: string, value: string): Promise<Content | undefined>
}

interface Remembered {
  keyring: Keyring
  purpose: string
  content: unknown
}

const MAX_CANDIDATES = 8
const MEMORY_BYTES = 4_000_000
const ENTRY_OVERHEAD_BYTES = 250

// A Web Crypto call can cost as much as the lookup, and a value that was authentic under these
// secrets always will be. Forgeries are not kept, so they cannot push real cookies out.
const remembered = new BoundedMap<Remembered>(
  MEMORY_BYTES,
  (value) => ENTRY_OVERHEAD_BYTES + 3 * value.length,
)

/** The contents of the authentic ones among `values`. Callers must not change them. */
export function openAll<Content>(
  codec: Codec<Content>,
  keyring: Keyring,
  purpose: string,
  values: string[],
): Content[] | Promise<Content[]> {
  const known = values.length === 1 && recall<Content>(keyring, purpose, values[0] as string)
  return known ? [known] : openEach(codec, keyring, purpose, values)
}

function recall<Content>(keyring: Keyring, purpose: string, value: string): Content | undefined {
  const entry = remembered.get(value)
  const applies = entry?.keyring === keyring && entry.purpose === purpose
  return applies ? (entry.content as Content) : undefined
}

async function openEach<Content>(
  codec: Codec<Content>,
  keyring: Keyring,
  purpose: string,
  values: string[],
): Promise<Content[]> {
  const contents: Content[] = []
  const candidates = [...new Set(values)].filter((value) => codec.shape.test(value))
  for (const value of candidates.slice(0, MAX_CANDIDATES)) {
    let content = recall<Content>(keyring, purpose, value)
    if (!content) {
      content = await codec.open(keyring, purpose, detach(value))
      if (!content) continue
      remembered.set(value, { keyring, purpose, content })
    }
    contents.push(content)
  }
  return contents
}
