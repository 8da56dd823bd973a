import express from 'express'
import { returnPath } from 'hakkefuin'
import { hakkefuin, requireAuth } from 'hakkefuin/node'
import { getAuth, passwordMatches } from './auth.ts'

const form = (token: string, action: string, fields: string) =>
  `<form method="post" action="${action}">
    <input type="hidden" name="mhf_csrf_token" value="${token}">${fields}
  </form>`

const app = express()
app.use(express.urlencoded(), hakkefuin(getAuth))

app.get('/login', async (req, res) => {
  const fields = '<input name="user"> <input name="password" type="password">'
  res.send(form(await req.mhf.csrf(), '', `${fields} <button>Sign in</button>`))
})

app.post('/login', async (req, res) => {
  const { user, password } = req.body ?? {}
  if (!(await req.mhf.csrfValidate())) return res.status(403).send('Please try again.')
  if (!passwordMatches(user, password)) return res.status(401).send('Wrong user or password.')
  const result = await req.mhf.signIn(user)
  if (result.result !== 1) return res.sendStatus(result.code)
  res.redirect(303, returnPath(req.query.next))
})

// Every route below this line is private.
app.use(requireAuth({ signInUrl: '/login' }))

app.get('/', async (req, res) => {
  res.send(form(await req.mhf.csrf(), '/logout', '<button>Sign out</button>'))
})

app.get('/me', (req, res) => res.json({ user: req.mhfSession.identity }))

app.post('/logout', async (req, res) => {
  await req.mhf.signOut()
  res.redirect(303, '/login')
})

const port = Number(process.env.PORT ?? 3000)
app.listen(port, '127.0.0.1', () => console.log(`Listening on http://127.0.0.1:${port}/`))
