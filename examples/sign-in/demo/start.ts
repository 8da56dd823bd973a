import { PASSWORD } from './accounts.ts'
import { startDemo } from './demo.ts'

const port = process.env.PORT || '3000'

try {
  if (process.env.NODE_ENV === 'production') {
    throw new Error('Its passwords are public, and NODE_ENV is production.')
  }
  if (!/^\d+$/.test(port) || Number(port) > 65_535) {
    throw new Error(`PORT must be from 0 to 65535, not "${port}".`)
  }
  const { origin, otherSite } = await startDemo(Number(port))
  console.log(`Listening on ${origin}/
Mail arrives at ${otherSite.settings.MAIL_URL}
Sign in as ann@example.com or bob@example.com, or by single sign-on as carol or dave.
Every password is ${PASSWORD}`)
} catch (error) {
  const { code, message } = error as NodeJS.ErrnoException
  const cause = code === 'EADDRINUSE' ? `Port ${port} is in use. PORT=0 picks a free one.` : message
  console.error(`The demo did not start. ${cause}`)
  process.exit(1)
}
