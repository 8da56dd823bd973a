import { createFileRoute, redirect } from '@tanstack/react-router'
import { setCookie } from '@tanstack/react-start/server'

export const Route = createFileRoute('/update/$then')({
  server: {
    handlers: {
      async POST({ context, params }) {
        await context.mhf.authUpdate()
        setCookie('own', '1')
        if (params.then === 'throw') throw new Error('Oops')
        if (params.then === 'redirect') throw redirect({ href: '/me', statusCode: 302 })
        return new Response(new Blob(['a', 'b']).stream())
      },
    },
  },
})
