import type { Context } from 'hono'
import { HTTPException } from 'hono/http-exception'

export function badRequest(message: string): never {
  throw new HTTPException(400, { message })
}

/** The posted form or JSON object, in which each of `required` is text. */
export async function readFields<Name extends string>(
  { req }: Context,
  ...required: Name[]
): Promise<Record<Name, string> & Record<string, unknown>> {
  const isJson = /json/i.test(req.header('content-type') ?? '')
  const body = await (isJson ? req.json() : req.parseBody()).catch(() =>
    badRequest(`The body is not ${isJson ? 'valid JSON' : 'a readable form'}.`),
  )
  const fields = Object(body)
  for (const name of required) {
    if (typeof fields[name] !== 'string') badRequest(`The field "${name}" must be sent, as text.`)
  }
  return fields
}
