// React Native's Request, which Expo shares, is whatwg-fetch's. It has neither `body` nor `redirect`.

/** Where that Request keeps the body that it was given. Expo's `fetch` reads it too. */
function givenBody(request: Request): BodyInit | undefined {
  return (request as { _bodyInit?: BodyInit })._bodyInit
}

/** `new Request`, with the same effect on every platform. */
export function makeRequest(input: Request | string, init: RequestInit = {}): Request {
  let request = new Request(input, init)
  if (request.redirect) return request
  // React Native would send nothing for these, though it has set their content type.
  const body = givenBody(request)
  if (body instanceof URLSearchParams) request = new Request(request, { body: String(body) })
  const redirect = init.redirect ?? (input as Partial<Request>).redirect ?? 'follow'
  return Object.assign(request, { redirect })
}

export async function bodyOf(request: Request): Promise<BodyInit | null> {
  return request.body ? request.arrayBuffer() : (givenBody(request) ?? null)
}
