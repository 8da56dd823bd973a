import { createRouter } from '@tanstack/react-router'
import { routeTree } from './routeTree.gen'

// By default the router shows a page that it has kept before it asks the server.
export const getRouter = () => createRouter({ routeTree, defaultGcTime: 0 })
