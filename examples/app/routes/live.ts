import { setTimeout as sleep } from 'node:timers/promises'
import { upgradeWebSocket } from '@hono/node-server'
import type { Sessions } from 'hakkefuin'
import { requireAuth } from 'hakkefuin/hono'
import { Hono } from 'hono'
import type { WSContext } from 'hono/ws'

const CHECK_EVERY_MS = 1000
const CLOSE = { ended: 4401, locked: 4423, tryLater: 1013 }

/** The handshake proves a session only once, so it is looked up again before each message. */
async function stream(socket: WSContext, sessions: Sessions, id: string): Promise<void> {
  let sent: string | undefined
  while (socket.readyState === WebSocket.OPEN) {
    const session = await sessions.get(id)
    if (!session) return socket.close(CLOSE.ended, 'Session ended')
    if (session.locked) return socket.close(CLOSE.locked, 'Session locked')

    const message = JSON.stringify({ devices: (await sessions.list(session.identity)).length })
    if (message !== sent) socket.send(message)
    sent = message
    await sleep(CHECK_EVERY_MS)
  }
}

export const liveRoutes = new Hono().get(
  '/live',
  // Passive, or a page that reconnects by itself would never count as idle.
  requireAuth({ passive: true }),
  upgradeWebSocket((c) => ({
    onOpen(_event, socket) {
      stream(socket, c.var.mhf.auth.sessions, c.get('mhf.id') as string).catch((error: unknown) => {
        console.error(error)
        socket.close(CLOSE.tryLater, 'Try again later')
      })
    },
  })),
)
