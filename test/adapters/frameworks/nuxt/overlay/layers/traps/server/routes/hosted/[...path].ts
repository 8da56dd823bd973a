// Calls the app as Nitro's entries for Cloudflare, Deno and Bun do: with an imitated request.
export default defineEventHandler(async (event) =>
  useNitroApp().localFetch(event.path.replace('/hosted', ''), {
    method: event.method,
    headers: event.headers,
    body: event.method === 'POST' ? ((await readRawBody(event, false)) as BodyInit) : undefined,
  }),
)
