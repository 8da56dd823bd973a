import { authRoutes } from 'hakkefuin'
import { getVisitor } from 'hakkefuin/nuxt'

const routes = authRoutes({ verify: (user, body) => passwordMatches(user, body.password) })

export default defineEventHandler((event) => routes(toWebRequest(event), getVisitor(event)))
