import { openStore } from 'hakkefuin/connect'
import { DATABASE_URL } from '$app/env/private'

export const makeStore = () => openStore({ dsn: DATABASE_URL })

// Node has none, so the little work that could follow a response is done before it.
export const waitUntil = undefined
