import { port } from '../auth.ts'
import { app, fetch } from '../elysia.ts'

app.post('/update/:then', async ({ mhf, params, cookie, redirect }) => {
  await mhf.authUpdate()
  cookie.own.value = '1'
  if (params.then === 'throw') throw new Error('Oops')
  return params.then === 'redirect' ? redirect('/me') : new Response(new Blob(['a', 'b']).stream())
})

console.log(`${Bun.serve({ hostname: '127.0.0.1', port, fetch }).url}`)
