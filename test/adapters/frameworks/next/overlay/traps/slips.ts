import type { NextHelpers } from 'hakkefuin/next'

/** Guards that type-check, and that stop nothing by themselves. */
export const slipsOf = (
  requireAuth: NextHelpers['requireAuth'],
): Record<string, () => Promise<void>> => ({
  async drop() {
    requireAuth()
  },
  async swallow() {
    try {
      await requireAuth()
    } catch {}
  },
  async 'swallow-error'() {
    await requireAuth({ signInUrl: undefined }).catch(() => {})
  },
  async 'swallow-misuse'() {
    await requireAuth({ freshWithin: 'soon' as '1s' }).catch(() => {})
  },
})
