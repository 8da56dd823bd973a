import { mhf } from 'hakkefuin/react-router'
import { type ActionFunctionArgs, redirect } from 'react-router'

export async function action({ context, params }: ActionFunctionArgs) {
  await context.get(mhf).authUpdate()
  const headers = { 'set-cookie': 'own=1' }
  if (params.then === 'throw') throw new Error('Oops')
  if (params.then === 'redirect') throw redirect('/me', { headers })
  return new Response(new Blob(['a', 'b']).stream(), { headers })
}
