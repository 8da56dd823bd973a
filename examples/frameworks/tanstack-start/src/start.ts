import { createCsrfMiddleware, createMiddleware, createStart } from '@tanstack/react-start'
import { setResponseStatus } from '@tanstack/react-start/server'
import { HakkefuinError } from 'hakkefuin'

// Start sends a server function's error with a 200, which no monitor would notice.
const outages = createMiddleware({ type: 'function' }).server(async ({ next }) => {
  try {
    return await next()
  } catch (error) {
    if (error instanceof HakkefuinError && error.code === 'store_unavailable') {
      setResponseStatus(503)
    }
    throw error
  }
})

export const startInstance = createStart(() => ({
  functionMiddleware: [outages],
  // Start's default, which it leaves out once this file exists.
  requestMiddleware: [createCsrfMiddleware({ filter: (ctx) => ctx.handlerType === 'serverFn' })],
}))
