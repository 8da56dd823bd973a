import { Readable } from 'node:stream'
import { redirect, serve, setCookie } from 'h3'
import { port } from '../auth.ts'
import { app } from '../h3.ts'
import { pieces } from './pieces.ts'

app.post('/update/:then', async (event) => {
  const { mhf, params } = event.context
  await mhf.authUpdate()
  setCookie(event, 'own', '1')
  if (params?.then === 'throw') throw new Error('Oops')
  return params?.then === 'redirect' ? redirect('/me') : Readable.toWeb(Readable.from(pieces()))
})

serve(app, { hostname: '127.0.0.1', port })
