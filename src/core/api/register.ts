/**
 * Declare your attributes, session data and flashes here once, and they are typed everywhere.
 *
 * @example
 * declare module 'hakkefuin' {
 *   interface Register {
 *     attributes: { role: 'admin' | 'member' }
 *     data: { theme: 'light' | 'dark' }
 *     flash: { notice: string }
 *   }
 * }
 */
// biome-ignore lint/suspicious/noEmptyInterface: applications add to it
export interface Register {}

/** Attributes as `signIn` and `authUpdate` take them. */
export type NewAttributes = Register extends { attributes: infer Declared } ? Declared : object

/**
 * Attributes as they are read. Any can be missing: from an older session, or for a cookie that
 * `authUpdate` has just replaced.
 */
export type Attributes = Register extends { attributes: infer Declared }
  ? Partial<Declared>
  : Record<string, unknown>

interface AnyData {
  get<Value = unknown>(key: string): Value | undefined
  /** Throws `cookie_too_large`, and changes nothing, if the cookie would pass 4096 bytes. */
  set(key: string, value: unknown): void
  delete(key: string): void
}

interface DeclaredData<Data> {
  get<Key extends keyof Data & string>(key: Key): Data[Key] | undefined
  /** Throws `cookie_too_large`, and changes nothing, if the cookie would pass 4096 bytes. */
  set<Key extends keyof Data & string>(key: Key, value: Data[Key]): void
  delete(key: keyof Data & string): void
}

interface AnyFlash {
  /** Reads what an earlier request left, and uses it up. */
  flash<Value = unknown>(key: string): Value | undefined
  /** Leaves a value for the next page. */
  flash(key: string, value: unknown): void
}

interface DeclaredFlash<Flash> {
  /** Reads what an earlier request left, and uses it up. */
  flash<Key extends keyof Flash & string>(key: Key): Flash[Key] | undefined
  /** Leaves a value for the next page. */
  flash<Key extends keyof Flash & string>(key: Key, value: Flash[Key]): void
}

type DataMethods = Register extends { data: infer Data } ? DeclaredData<Data> : AnyData
type FlashMethods = Register extends { flash: infer Flash } ? DeclaredFlash<Flash> : AnyFlash

/**
 * JSON values kept in cookies, signed in or not. The visitor can read them unless `encryptSession`
 * is on, and can send back an earlier copy, so keep nothing here that grants a right.
 *
 * @example
 * const session = await visitor.session()
 * session.set('theme', 'dark')
 * session.flash('notice', 'Saved.')
 */
export interface CookieSession extends DataMethods, FlashMethods {
  /** Removes every value, and any flash not yet sent. It does not sign out. */
  clear(): void
}
