// Connect has no body parser, and does not look at the promise that middleware gives.
import { pipeline } from 'node:stream/promises'
import connect, { type NextHandleFunction } from 'connect'
import { hakkefuin, requireAuth } from 'hakkefuin/node'
import { auth, port } from '../auth.ts'
import { pieces } from './pieces.ts'

const signIn: NextHandleFunction = (req, res, next) => {
  req.mhf.signIn('ann').then(() => res.end(), next)
}
const me: NextHandleFunction = (req, res) => {
  res.end(JSON.stringify({ user: req.mhfSession.identity }))
}
const update: NextHandleFunction = (req, res, next) => {
  req.mhf
    .authUpdate()
    .then(async () => {
      res.setHeader('set-cookie', 'own=1')
      if (req.url === '/throw') throw new Error('Oops')
      if (req.url === '/redirect') res.writeHead(302, { location: '/me' }).end()
      else await pipeline(pieces(), res)
    })
    .catch(next)
}

connect()
  .use(hakkefuin(auth))
  .use('/login', signIn)
  .use(requireAuth())
  .use('/me', me)
  .use('/update', update)
  .listen(port, '127.0.0.1', () => console.log(`http://127.0.0.1:${port}/`))
