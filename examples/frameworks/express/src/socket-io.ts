import type { Server } from 'node:http'
import { hakkefuin, requireAuth } from 'hakkefuin/node'
import { Server as SocketServer } from 'socket.io'
import { getAuth } from './auth.ts'

export function addSocketIo(server: Server): void {
  // Long polling posts without a CSRF token, and its first request has no origin check.
  const io = new SocketServer(server, { transports: ['websocket'] })
  io.engine.use(hakkefuin(getAuth))
  io.engine.use(requireAuth())

  io.on('connection', (socket) => {
    const { mhf, mhfSession } = socket.request
    socket.use(async (_event, next) => {
      const session = await mhf.auth.sessions.get(mhfSession.id).catch(() => null)
      if (session && !session.locked) next()
      else socket.disconnect(true)
    })
    socket.on('whoami', () => socket.emit('you', mhfSession.identity))
  })
}
