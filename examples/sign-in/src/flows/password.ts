import { Hono } from 'hono'
import { checkedForm } from '../guards.ts'
import { type App, audit, field, nextPath, startAgain } from '../http.ts'
import { passwordMatches } from '../model/passwords.ts'
import { afterFirstFactor } from './first-factor.ts'
import { afterProof, prove } from './last-step.ts'
import { acceptsCode } from './second-factor.ts'

export const password = new Hono<App>()

password.post('/login', checkedForm, async (c) => {
  const user = await c.env.users.find('email', (await field(c, 'email')).toLowerCase())
  const isRight = await passwordMatches(await field(c, 'password'), user?.passwordHash)
  if (!user || !isRight) {
    if (user) await audit(c, 'wrongPassword', user.id)
    return startAgain(c, 'The address or the password is wrong.')
  }
  return afterFirstFactor(c, user, 'password')
})

password.post('/confirm', checkedForm, async (c) => {
  const proved = await prove(c, async (identity) => {
    const user = await c.env.users.get(identity)
    if (!(await passwordMatches(await field(c, 'password'), user.passwordHash))) return false
    return user.totpSecret === null || acceptsCode(c, user.id, user.totpSecret)
  })
  return afterProof(c, proved, nextPath(c))
})
