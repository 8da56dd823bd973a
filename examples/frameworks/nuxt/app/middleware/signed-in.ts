// This only spares a refused visitor an empty page. What keeps the data is the guard in each route.
export default defineNuxtRouteMiddleware(async (to) => {
  const { isHydrating, payload } = useNuxtApp()
  if (import.meta.client && isHydrating && payload.serverRendered) return

  const refused = await useRequestFetch()('/api/gate', { query: { page: to.fullPath } }).catch(
    (error) => error,
  )
  if (!refused) return
  const location = refused.response?.headers.get('location')
  // A whole page load, which also drops what the last user's pages left in memory.
  if (location) return navigateTo(location, { external: true })
  throw createError({ status: refused.status, fatal: true })
})
