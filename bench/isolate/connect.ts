import { type Client, createClient } from '@libsql/client'

export async function connect(url: string): Promise<Client> {
  const client = createClient({ url })
  // Otherwise a sign-in would measure the disk.
  if (url.startsWith('file:')) {
    await client.executeMultiple('PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL')
  }
  return client
}
