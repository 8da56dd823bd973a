import type { IncomingMessage, Server } from 'node:http'
import { hakkefuin, requireAuth } from 'hakkefuin/node'
import { type WebSocket, WebSocketServer } from 'ws'
import { getAuth } from './auth.ts'

const sockets = new WebSocketServer({ noServer: true })
const open = hakkefuin(getAuth)
const signedIn = requireAuth()

function talk(socket: WebSocket, { mhf, mhfSession }: IncomingMessage): void {
  socket.on('error', console.error)
  socket.on('message', async () => {
    const session = await mhf.auth.sessions.get(mhfSession.id).catch(() => null)
    if (session && !session.locked) socket.send(session.identity)
    else socket.close(1008)
  })
}

export function addWs(server: Server): void {
  server.on('upgrade', (req, socket, head) => {
    if (req.url !== '/ws') return
    const accept = () => sockets.handleUpgrade(req, socket, head, talk)
    open(req, socket, () => signedIn(req, socket, accept)).catch((error) => {
      console.error(error)
      socket.destroy()
    })
  })
}
