import { BlockList, isIP } from 'node:net'
import { type Env, login } from './login.ts'
import type { Target } from './target.ts'

/** Loopback, private, shared (as VPNs use it) and link-local addresses. */
const PRIVATE_RANGES = [
  '0.0.0.0/32',
  '127.0.0.0/8',
  '10.0.0.0/8',
  '172.16.0.0/12',
  '192.168.0.0/16',
  '100.64.0.0/10',
  '169.254.0.0/16',
  '::1/128',
  'fc00::/7',
  'fe80::/10',
]

/** A socket's path, a name with no dot, or one that only a private network resolves. */
const PRIVATE_NAME = /^\/|^[^.]*$|\.(?:localhost|local|internal|lan|home\.arpa|svc|flycast)$/i

const family = (address: string): 'ipv4' | 'ipv6' => (address.includes(':') ? 'ipv6' : 'ipv4')

/** Judged by the text alone: nothing is looked up. */
function isPublic(host: string): boolean {
  if (!isIP(host)) return !PRIVATE_NAME.test(host.replace(/\.$/, ''))
  const ranges = new BlockList()
  for (const range of PRIVATE_RANGES) {
    const [address = '', bits] = range.split('/')
    ranges.addSubnet(address, Number(bits), family(address))
  }
  return !ranges.check(host, family(host))
}

/** What to say about a DSN that crosses the internet unencrypted, unless it asks for just that. */
export function plainTextWarning(target: Target, env: Env): string | undefined {
  if (target.driver === 'file' || target.tls) return undefined
  const overHttp = target.scheme === 'http'
  const pgModes = /^(?:disable|prefer|require|verify-ca|verify-full|no-verify)$/
  const overTcp =
    ['mysql2', 'redis'].includes(target.driver) ||
    (target.driver === 'pg' && !pgModes.test(env.PGSSLMODE ?? ''))
  if (!overHttp && !overTcp) return undefined

  const { host, socket } = overHttp ? { ...target, socket: undefined } : login(target, env)
  if (socket || !isPublic(host)) return undefined
  const fix =
    { http: 'Use https://', redis: 'Use rediss://' }[target.scheme] ??
    'Add sslmode=verify-full to the DSN'
  return `The connection to ${host} is in plain text, so others on the way can read and change sessions. ${fix}, or add sslmode=disable if the network is private.`
}
