import { hakkefuin } from 'hakkefuin/nuxt'

export default defineNitroPlugin(hakkefuin(getAuth, { signInUrl: '/login', lockUrl: '/lock' }))
