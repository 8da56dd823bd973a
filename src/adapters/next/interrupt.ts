/** The answer that `redirect()`, `notFound()` or their like ask for. */
export interface Interrupt {
  status: number
  location?: string
}

/** They throw an error whose digest spells it out. */
export function interruptOf(error: unknown): Interrupt | undefined {
  const digest = (error as { digest?: unknown } | null | undefined)?.digest
  if (typeof digest !== 'string') return undefined
  const [, location, redirect] = /^NEXT_REDIRECT;\w+;(.*);(\d{3});$/s.exec(digest) ?? []
  if (redirect) return { status: Number(redirect), location }
  const [, status] = /^NEXT_HTTP_ERROR_FALLBACK;(\d{3})$/.exec(digest) ?? []
  return status ? { status: Number(status) } : undefined
}
