// As much of Next as the adapter uses, so that building the library does not need it installed.
// test/adapters/frameworks checks this folder against Next's own types as well.
// The names have no ".js": with it, Turbopack gives a route handler the browser's next/navigation.

declare module 'next/headers' {
  interface CookieJar {
    getAll(): { name: string; value: string }[]
    set(name: string, value: string, options: object): unknown
    delete(name: string): unknown
  }
  export function cookies(): Promise<CookieJar>
  export function headers(): Promise<Headers>
}

declare module 'next/navigation' {
  export function redirect(url: string): never
}

declare module 'next/server' {
  export interface NextRequest extends Request {
    nextUrl: { pathname: string; search: string }
  }
  export function after(work: Promise<unknown> | (() => unknown)): void
  export const NextResponse: { next(): Response }
}
