import { getConnInfo } from '@hono/node-server/conninfo'
import type { Context, MiddlewareHandler } from 'hono'

const LOOPBACK_ADDRESS = /^(?:(?:::ffff:)?127\.[\d.]+|::1)$/
const LOOPBACK_HOST = /^(?:localhost|127(?:\.\d+){3}|\[::1\])(?::\d+)?$/i
const PROXY_HEADER = /^(?:forwarded|via|x-forwarded-.+|x-real-ip|.+-(?:client|connecting)-ip)$/

function objection(c: Context): string | undefined {
  const { host = '', origin = 'null', ...others } = c.req.header()
  if (!LOOPBACK_ADDRESS.test(getConnInfo(c).remote.address ?? '')) return 'from another machine'
  if (Object.keys(others).some((name) => PROXY_HEADER.test(name))) return 'through a proxy'
  // DNS rebinding: a site points its own name at 127.0.0.1.
  if (!LOOPBACK_HOST.test(host)) return 'for another host name'
  // A proxy that adds no header still passes on the browser's Origin.
  if (origin !== 'null' && !LOOPBACK_HOST.test(URL.parse(origin)?.host ?? '')) {
    return 'from a page on another host'
  }
  return undefined
}

/** Keeps the demo users on this machine. Remove it when you remove them, and no sooner. */
export const localOnly: MiddlewareHandler = async (c, next) => {
  const cause = objection(c)
  if (!cause) return next()
  return c.text(
    `This demo has public passwords, so it answers only on localhost. This request came ${cause}.\n`,
    403,
  )
}
