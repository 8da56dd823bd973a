/** A bearer token, with the parts that put two of them in order. */
export interface Token {
  text: string
  /** The same in every token of one session. */
  session: string
  /** Higher is newer. */
  generation: number
}

const TOKEN = /mhf1\.([\w-]{32})\.(\d{1,15})\.[\w-]{43}/

/** Anything but a token gives `undefined`. */
export function parseToken(value: unknown): Token | undefined {
  const [text, session, generation] = (typeof value === 'string' && TOKEN.exec(value)) || []
  return text && text === value && session
    ? { text, session, generation: Number(generation) }
    : undefined
}

export function holdsToken(text: string): boolean {
  return TOKEN.test(text)
}

export function sameSession(a: Token | undefined, b: Token | undefined): boolean {
  return a !== undefined && a.session === b?.session
}
