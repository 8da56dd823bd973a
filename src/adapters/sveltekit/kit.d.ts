// What this folder imports, so that the library compiles without SvelteKit. It is not published.
declare module '@sveltejs/kit' {
  export function error(status: number, message: string, properties?: object): never
  export function redirect(status: number, location: string, options?: { external: true }): never
  export function isHttpError(thrown: unknown): thrown is { status: number; body: object }
  export function isRedirect(thrown: unknown): thrown is { status: number; location: string }
}
