import { execFileSync } from 'node:child_process'
import { chmodSync } from 'node:fs'
import { join } from 'node:path'
import { findProgram } from './programs.ts'
import { skipUnless } from './skip.ts'

export const skipOpenssl = () =>
  skipUnless(findProgram(['openssl']), 'OpenSSL', 'apt-get install openssl')

/** Writes a self-signed certificate for the name `host`, and gives its path and its key's. */
export function selfSign(directory, host) {
  const [certificate, key] = ['server.crt', 'server.key'].map((name) => join(directory, name))
  const request = `req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=${host} -addext subjectAltName=DNS:${host}`
  execFileSync('openssl', [...request.split(' '), '-out', certificate, '-keyout', key], {
    stdio: 'pipe',
  })
  chmodSync(key, 0o600)
  return { certificate, key }
}
