import { app } from './app.ts'
import { addSocketIo } from './socket-io.ts'
import { addWs } from './ws.ts'

const port = Number(process.env.PORT ?? 3000)
const server = app.listen(port, '127.0.0.1', (error) => {
  if (error) throw error
  console.log(`Listening on http://127.0.0.1:${port}/`)
})
addSocketIo(server)
addWs(server)
