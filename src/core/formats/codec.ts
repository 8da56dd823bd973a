import { BoundedMap, detach } from '../../lib/bounded-map.ts'
import type { Keyring } from '../../lib/crypto/keyring.ts'

/** How one kind of value from a cookie or a header is recognised and authenticated. */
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

/** A browser can hold several cookies of one name. This many well-formed ones are tried. */
const MAX_CANDIDATES = 8
const MEMORY_BYTES = 4_000_000
const ENTRY_OVERHEAD_BYTES = 250

// A Web Crypto call can cost as much as the lookup, and a value that was authentic under these
// secrets always will be. Forgeries are not kept, so they cannot push real cookies out.
const remembered = new BoundedMap<Remembered>(
  MEMORY_BYTES,
  (value, { purpose }) => ENTRY_OVERHEAD_BYTES + 3 * value.length + purpose.length,
)

/** The contents of the authentic ones among `values`. Callers must not change them. */
export async function openAll<Content>(
  codec: Codec<Content>,
  keyring: Keyring,
  purpose: string,
  values: readonly string[],
): Promise<Content[]> {
  const contents: Content[] = []
  let tried = 0
  for (const value of values.length > 1 ? new Set(values) : values) {
    const known = remembered.get(value)
    if (known?.keyring === keyring && known.purpose === purpose) {
      contents.push(known.content as Content)
    } else if (codec.shape.test(value)) {
      const content = await codec.open(keyring, purpose, detach(value))
      if (content) {
        remembered.set(value, { keyring, purpose, content })
        contents.push(content)
      }
    } else continue
    if (++tried === MAX_CANDIDATES) break
  }
  return contents
}
