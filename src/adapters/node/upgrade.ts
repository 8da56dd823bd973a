// A WebSocket upgrade has no response object: `ws` gives the socket, and Socket.IO a stand-in.
import type { ServerResponse } from 'node:http'
import type { Duplex } from 'node:stream'

export function isUpgrade(res: ServerResponse | Duplex): res is Duplex {
  return !('getHeaders' in res)
}

/** Answers in the upgrade's place, and closes the connection. */
export async function refuseUpgrade(socket: Duplex, answer: Response): Promise<void> {
  const body = await answer.text()
  const head = [
    `HTTP/1.1 ${answer.status} Refused`,
    'connection: close',
    ...[...answer.headers].map((header) => header.join(': ')),
  ]
  socket.end(`${head.join('\r\n')}\r\n\r\n${body}`, () => socket.destroy())
}
