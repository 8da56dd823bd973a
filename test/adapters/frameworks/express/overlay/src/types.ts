// Only type-checked.
import express, { type Request, type Response } from 'express'
import { authRoutes, hakkefuin, requireAuth } from 'hakkefuin/node'
import { getAuth } from './auth.ts'

express()
  .use(hakkefuin((req: Request) => getAuth().finally(() => req.hostname)))
  .use(authRoutes({ verify: (_user, _body, req: Request) => req.ip === '::1' }))
  .use(requireAuth({ onRefused: (refusal, _req, res: Response) => res.sendStatus(refusal.code) }))
  .get('/:id', requireAuth(), (req, res) => res.send(req.params.id + req.mhfSession.identity))
  // @ts-expect-error The visitor is typed.
  .get('/typo', (req) => req.mhf.signin('ann'))
