import { type App, type Contender, ORIGIN, USERS } from '../contenders/contender.ts'

/** A signed-in browser: whose it is, and the `Cookie` header that it sends. */
export interface Browser {
  user: string
  cookie: string
}

/** A request, and whom its answer must name. `null` calls for a 401. */
export interface Errand {
  request: Request
  user: string | null
}

export const BROWSER_HEADERS = {
  accept: '*/*',
  'accept-encoding': 'gzip, deflate, br',
  'accept-language': 'en',
  'sec-fetch-dest': 'empty',
  'sec-fetch-mode': 'cors',
  'sec-fetch-site': 'same-origin',
  'user-agent': 'Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0',
}

export const cycle = <Item>(items: readonly Item[], index: number): Item =>
  items[index % items.length] as Item

export function visit({ user, cookie }: Browser): Errand {
  return { request: new Request(`${ORIGIN}/me`, { headers: { ...BROWSER_HEADERS, cookie } }), user }
}

export function anonymousVisit(): Errand {
  return { request: new Request(`${ORIGIN}/me`, { headers: BROWSER_HEADERS }), user: null }
}

// Every format here ends in its tag, or is an id. Percent escapes are left whole.
const NEAR_THE_END = /^(.*)(?<!%.?)[a-z\d]{6}(.{6,})$/i

/** Well-formed cookies with six characters of each tag replaced, differently for each `serial`. */
export function forge({ cookie }: Browser, serial: number): string {
  const filler = serial.toString(36).padStart(6, '0')
  return cookie
    .split('; ')
    .map((pair) => pair.replace(NEAR_THE_END, (_, head, tail) => head + filler + tail))
    .join('; ')
}

export function forgedVisit(browser: Browser, serial: number): Errand {
  return { ...visit({ ...browser, cookie: forge(browser, serial) }), user: null }
}

export function signInVisit(serial: number): Errand {
  const user = cycle(USERS, serial)
  const headers = { ...BROWSER_HEADERS, origin: ORIGIN }
  return { request: new Request(`${ORIGIN}/login/${user}`, { method: 'POST', headers }), user }
}

/** Throws unless `response` is the right answer to the errand. */
export async function verify({ request, user }: Errand, response: Response): Promise<void> {
  const body = await response.text()
  const right = user
    ? response.status === 200 && body === JSON.stringify({ user })
    : response.status === 401 && !body.includes('user-')
  if (!right) {
    throw new Error(`expected ${user ?? 'a 401'}, got ${response.status} ${body.slice(0, 200)}`)
  }
  if (request.method === 'POST' && !response.headers.has('set-cookie')) {
    throw new Error('a sign-in set no cookie')
  }
}

export async function send(app: App, errand: Errand): Promise<Response> {
  const response = await app.fetch(errand.request)
  await verify(errand, response)
  return response
}

/** The browser that a sign-in leaves: it holds every cookie that was set and not expired. */
export function browserAfter({ user }: Pick<Errand, 'user'>, response: Response): Browser {
  const kept = response.headers.getSetCookie().filter((line) => !/; max-age=0(;|$)/i.test(line))
  return { user: user as string, cookie: kept.map((line) => line.split(';')[0]).join('; ') }
}

export async function signIn(app: App, serial: number): Promise<Browser> {
  const errand = signInVisit(serial)
  return browserAfter(errand, await send(app, errand))
}

/** The browser without the cookie whose name ends so, as it is once that has expired. */
export function without(browser: Browser, ending: string | undefined): Browser {
  const kept = browser.cookie.split('; ').filter((pair) => !ending || !pair.includes(`${ending}=`))
  return { ...browser, cookie: kept.join('; ') }
}

/** A browser that has signed in, and loaded a page too if it takes that to fill its cookie cache. */
export async function arrive({ app, cacheCookie }: Contender, serial: number): Promise<Browser> {
  const browser = await signIn(app, serial)
  if (!cacheCookie || browser.cookie.includes(`${cacheCookie}=`)) return browser
  const { cookie } = browserAfter(browser, await send(app, visit(browser)))
  return { ...browser, cookie: `${browser.cookie}; ${cookie}` }
}
