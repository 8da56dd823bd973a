import type { Ctx } from '../http.ts'
import type { User } from '../model/users.ts'
import type { Method } from '../services.ts'
import { admitOrAskForCode } from './second-factor.ts'

/** Where every right password or e-mail link leads. `user` is the row that it was checked against. */
export async function afterFirstFactor(c: Ctx, user: User, method: Method): Promise<Response> {
  const response = await admitOrAskForCode(c, user, method)
  // If a factor has changed since `user` was read, its `revokeAll` came too early to end this.
  const latest = await c.env.users.get(user.id)
  if (latest.passwordHash !== user.passwordHash || latest.totpSecret !== user.totpSecret) {
    await c.env.auth.sessions.revokeAll(user.id)
  }
  return response
}
