import { createRemoteJWKSet, type JWTVerifyGetKey } from 'jose'
import * as client from 'openid-client'

export interface Provider {
  config: client.Configuration
  keys: JWTVerifyGetKey
}

export async function discover(issuer: URL, clientId: string, secret: string): Promise<Provider> {
  const config = await client.discovery(issuer, clientId, {}, client.ClientSecretBasic(secret), {
    // In seconds. A refresh must end well within its turn at the vault, which is 30.
    timeout: 10,
    execute: issuer.hostname === '127.0.0.1' ? [client.allowInsecureRequests] : [],
  })
  return { config, keys: createRemoteJWKSet(new URL(config.serverMetadata().jwks_uri ?? '')) }
}
