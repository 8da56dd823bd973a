import { Readable } from 'node:stream'
import { port } from '../auth.ts'
import { app } from '../fastify.ts'
import { pieces } from './pieces.ts'

app.post<{ Params: { then: string } }>('/update/:then', async ({ raw, params }, reply) => {
  await raw.mhf.authUpdate()
  reply.header('set-cookie', 'own=1')
  if (params.then === 'throw') throw new Error('Oops')
  return params.then === 'redirect' ? reply.redirect('/me') : reply.send(Readable.from(pieces()))
})

console.log(`${await app.listen({ host: '127.0.0.1', port })}/`)
