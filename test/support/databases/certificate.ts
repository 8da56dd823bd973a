import { execFileSync } from 'node:child_process'
import { chmodSync } from 'node:fs'
import { join } from 'node:path'

/** Gives a server a self-signed certificate for the name `host`. */
export function certify(server, host) {
  const [certificate, key] = ['server.crt', 'server.key'].map((name) =>
    join(server.directory, name),
  )
  const request = `req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=${host} -addext subjectAltName=DNS:${host}`
  execFileSync('openssl', [...request.split(' '), '-out', certificate, '-keyout', key], {
    stdio: 'pipe',
  })
  chmodSync(key, 0o600)
  server.own(key)
  return { certificate, key }
}
