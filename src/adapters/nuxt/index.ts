export { hakkefuin } from './plugin.ts'
export { requireAuth } from './require-auth.ts'
export { getVisitor } from './scope.ts'
