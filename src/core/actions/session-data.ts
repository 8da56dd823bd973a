import { HakkefuinError } from '../../lib/errors.ts'
import { demand } from '../../lib/validate.ts'
import type { CookieSession } from '../api/register.ts'
import { toJson } from '../config/values.ts'
import { cookieBytes, MAX_COOKIE_BYTES, parseValues, valuesJson } from '../formats/data-cookie.ts'
import type { StateKeeper } from '../state/keeper.ts'
import type { Context } from '../state/state.ts'
import { refuseStep, warn, warnIfLate } from '../state/warnings.ts'

function withValue(json: string, key: string, value: unknown): string {
  demand(typeof key === 'string', 'A session key', 'a string')
  const values = parseValues(json)
  if (value === undefined) values.delete(key)
  else values.set(key, JSON.parse(toJson(value, 'A session value')))
  return valuesJson(values)
}

export function cookieSession(context: Context, keeper: StateKeeper): CookieSession {
  /** The values that this kind's cookie will hold, but for a flash that is left unread. */
  function draft(kind: 'data' | 'flash'): string {
    const { bearer, edits, cookieData } = keeper.state
    if (bearer) return ''
    return edits[kind] ?? (kind === 'data' ? cookieData?.data.json : undefined) ?? ''
  }

  function write(kind: 'data' | 'flash', json: string): void {
    const before = draft(kind)
    if (json === before) return
    if (keeper.state.bearer) {
      warn(context, 'bearerData')
      return
    }
    if (keeper.closed || context.readOnly) refuseStep(context, 'Changing session data')
    const spec = context.config.cookies[kind]
    const bytes = cookieBytes(spec, json)
    if (bytes > MAX_COOKIE_BYTES && bytes >= cookieBytes(spec, before)) {
      throw new HakkefuinError(
        'cookie_too_large',
        `The ${kind} cookie would take ${bytes} bytes, and browsers drop one over 4096. Keep large values in your database.`,
      )
    }
    keeper.edit({ [kind]: json })
  }

  function readFlash(key: string): unknown {
    const state = keeper.state
    const values = parseValues(state.bearer ? '' : (state.cookieData?.flash.json ?? ''))
    if (values.size > 0 && !state.edits.flashUsedUp) {
      warnIfLate(context, state, 'Reading a flash outside a page load')
      keeper.edit({ flashUsedUp: true })
    }
    return values.get(key)
  }

  const set = (key: string, value: unknown): void =>
    write('data', withValue(draft('data'), key, value))
  return {
    get: <Value>(key: string) => parseValues(draft('data')).get(key) as Value | undefined,
    set,
    delete: (key) => set(key, undefined),
    clear() {
      write('data', '')
      write('flash', '')
    },
    flash<Value>(key: string, ...value: unknown[]) {
      if (value.length === 0) return readFlash(key) as Value | undefined
      write('flash', withValue(draft('flash'), key, value[0]))
      return undefined
    },
  }
}
