import { decoyHash, hashPassword, matches } from './passwords.ts'

/** All that the app asks of a user table. */
export interface Users {
  verify(user: string, password: unknown): Promise<boolean>
}

/** Public, which is why the app answers only on this machine: see routes/local-only.ts. */
export const DEMO_PASSWORDS = { ann: 'demo-password', bob: 'demo-password' }

/** A user table in memory, which keeps only hashes. */
export async function createUsers(passwords: Record<string, string>): Promise<Users> {
  const rows = Object.entries(passwords).map(
    async ([user, password]) => [user, await hashPassword(password)] as const,
  )
  const hashes = new Map(await Promise.all(rows))
  const decoy = decoyHash()
  return {
    // An unknown name costs a hash too, so the time taken does not tell who has an account.
    verify: async (user, password) =>
      typeof password === 'string' && matches(password, hashes.get(user) ?? decoy),
  }
}
