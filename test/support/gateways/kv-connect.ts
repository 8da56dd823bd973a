// A remote Deno KV in memory, for Deno's real client, with the limit on checks of a self-hosted denokv.
import { once } from 'node:events'
import { createServer } from 'node:http2'
import { buffer } from 'node:stream/consumers'
import protobuf from 'protobufjs'

const MAX_CHECKS = 10
const [DELETE, SET_WITH_VERSIONSTAMP] = [2, 9]
const [SUCCESS, CHECK_FAILED] = [1, 2]

const { root } = protobuf.parse(`syntax = "proto3";
  message Entry { bytes key = 1; bytes data = 2; int32 encoding = 3; bytes stamp = 4; }
  message Range { bytes start = 1; bytes end = 2; int32 limit = 3; bool reverse = 4; }
  message Read { repeated Range ranges = 1; }
  message Found { repeated Entry entries = 1; }
  message ReadReply { repeated Found ranges = 1; bool strong = 4; int32 status = 8; }
  message Check { bytes key = 1; bytes stamp = 2; }
  message Value { bytes data = 1; int32 encoding = 2; }
  message Mutation { bytes key = 1; Value value = 2; int32 kind = 3; }
  message Write { repeated Check checks = 1; repeated Mutation mutations = 2; }
  message WriteReply { int32 status = 1; bytes stamp = 2; }`)

const hex = (bytes = []) => Buffer.from(bytes).toString('hex')
const decode = (type, body) => root.lookupType(type).decode(body)
const encoded = (type, reply) => [
  200,
  'application/x-protobuf',
  root.lookupType(type).encode(reply).finish(),
]

export async function startKvConnectGateway() {
  const entries = new Map()
  let commits = 0

  function within({ start, end, limit, reverse }) {
    const [from, to] = [hex(start), hex(end)]
    const keys = [...entries.keys()].filter((key) => key >= from && key < to).sort()
    const chosen = (reverse ? keys.reverse() : keys).slice(0, limit)
    return { entries: chosen.map((key) => entries.get(key)) }
  }

  function commit({ checks, mutations }) {
    if (checks.length > MAX_CHECKS) return [400, 'text/plain', 'TooManyChecks']
    if (checks.some(({ key, stamp }) => hex(entries.get(hex(key))?.stamp) !== hex(stamp))) {
      return encoded('WriteReply', { status: CHECK_FAILED })
    }
    const stamp = Buffer.alloc(10)
    stamp.writeBigUInt64BE(BigInt(++commits))
    for (const { key: given, value, kind } of mutations) {
      const suffix = kind === SET_WITH_VERSIONSTAMP ? `\x02${hex(stamp)}\0` : ''
      const key = Buffer.concat([given, Buffer.from(suffix)])
      if (kind === DELETE) entries.delete(hex(key))
      else entries.set(hex(key), { key, ...value, stamp })
    }
    return encoded('WriteReply', { status: SUCCESS, stamp })
  }

  function answer(path, body) {
    if (path === '/kv/atomic_write') return commit(decode('Write', body))
    if (path === '/kv/snapshot_read') {
      const ranges = decode('Read', body).ranges.map(within)
      return encoded('ReadReply', { ranges, strong: true, status: SUCCESS })
    }
    const id = crypto.randomUUID()
    const endpoints = [{ url: '/kv', consistency: 'strong' }]
    const expiresAt = new Date(Date.now() + 86_400_000)
    const metadata = { version: 2, databaseId: id, endpoints, token: 'token', expiresAt }
    return [200, 'application/json', JSON.stringify(metadata)]
  }

  // The client speaks HTTP/2 from its first byte.
  const server = createServer(async (request, response) => {
    const [status, type, body] = answer(request.url, await buffer(request))
    response.writeHead(status, { 'content-type': type }).end(body)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    stop: () => void server.close(),
  }
}
