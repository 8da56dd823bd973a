export { mhf, mhfSession, type RouteArgs } from './context.ts'
export { hakkefuin, type MiddlewareOptions } from './middleware.ts'
export { type RequireAuthOptions, requireAuth } from './require-auth.ts'
export { type AuthRoutesOptions, authRoutes } from './routes.ts'
