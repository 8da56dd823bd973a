const READ_LIMIT_MS = 10_000

/** Rejects with the signal's reason once it aborts. For a race with what cannot be aborted. */
export function abortOf(signal: AbortSignal): Promise<never> {
  return new Promise((_, reject) => {
    if (signal.aborted) reject(signal.reason)
    signal.onabort = () => reject(signal.reason)
  })
}

/** A GET of the client's own. Other work waits for it, so it gives up if its answer stalls. */
export function read(url: string): Promise<Response> {
  const signal = AbortSignal.timeout(READ_LIMIT_MS)
  // A browser's cache makes a request wait behind a stalled one for the same URL.
  return fetch(url, { credentials: 'include', cache: 'no-store', signal })
}
