// Upstash's REST protocol in front of an ordinary Redis, for Upstash's real client.
import { serveJson } from './serve.ts'

export const UPSTASH_TOKEN = 'gatewayToken'

function inBase64(reply) {
  if (Array.isArray(reply)) return reply.map(inBase64)
  return typeof reply === 'string' && reply !== 'OK' ? Buffer.from(reply).toString('base64') : reply
}

export async function startUpstashGateway(redis) {
  async function answer(body, request) {
    if (request.headers.authorization !== `Bearer ${UPSTASH_TOKEN}`) {
      return [401, { error: 'WRONGPASS invalid or missing auth token' }]
    }
    const isPipeline = request.url === '/pipeline'
    const commands = isPipeline ? body : [body]
    const encode = request.headers['upstash-encoding'] === 'base64' ? inBase64 : (reply) => reply
    const replies = await Promise.all(
      commands.map((command) =>
        redis.send(...command).then(
          (reply) => ({ result: encode(reply) }),
          (error) => ({ error: error.message }),
        ),
      ),
    )
    return isPipeline ? [200, replies] : [replies[0].error ? 400 : 200, replies[0]]
  }

  const { host, stop } = await serveJson(['/', '/pipeline'], answer, () => {})
  return { url: `http://${host}`, stop }
}
