// Writing the session's row, and noting what the response then owes.
import type { Decision, Outcome } from '../repository/compare-and-swap.ts'
import { isLive } from '../rules/record.ts'
import {
  type Context,
  hasSession,
  type Lookup,
  type Session,
  type State,
  type Step,
} from '../state/state.ts'
import { openCookieData } from './cookie-data.ts'

/** Changes the session's row by compare-and-swap, if it is still live, and tells whether it did. */
export async function write(
  context: Context,
  state: State<Session>,
  now: number,
  decide: Decision,
): Promise<Step<boolean, Session>> {
  const outcome = await startWrite(context, state.lookup, now, decide)
  return [learn(state, outcome), outcome.written]
}

export function startWrite(
  { repository }: Context,
  session: Session,
  now: number,
  decide: Decision,
): Promise<Outcome> {
  return repository.change(session.record, (record) =>
    isLive(record, now) ? decide(record) : record,
  )
}

export async function reread(
  { repository }: Context,
  state: State<Session>,
): Promise<State<Session>> {
  const [record] = await repository.find([state.lookup.record.id])
  return learn(state, { record })
}

/** Waits for the write that a check started. */
export function settle(state: State<Session>): Promise<State<Session>>
export function settle(state: State): Promise<State>
export async function settle(state: State): Promise<State> {
  if (!state.saving) return state
  const outcome = await state.saving.outcome
  return { ...(outcome && hasSession(state) ? learn(state, outcome) : state), saving: undefined }
}

export function learn(state: State<Session>, { record }: Pick<Outcome, 'record'>): State<Session> {
  if (!record) return amend(state, { ended: true })
  return record.revision > state.lookup.record.revision ? amend(state, { record }) : state
}

export function amend(state: State<Session>, news: Partial<Session>): State<Session> {
  return { ...state, lookup: { ...state.lookup, ...news } }
}

/** Sends the newest key, and goes on as its holder. */
export function oweKey(state: State<Session>): State<Session> {
  const { generation, expiresAt, remember } = state.lookup.record
  const key = { ...state.lookup.key, generation, outdated: false }
  const owed = state.bearer ? { bearer: key } : { auth: { key, expiresAt, remember } }
  return { ...amend(state, { key }), owed: { ...state.owed, ...owed } }
}

/** Sends the row's token in the pairing cookie, which must name the owner of the data. */
export async function owePairing(context: Context, state: State<Session>): Promise<State<Session>> {
  if (state.bearer) return state
  const [, cookieData] = await openCookieData(context, state)
  const { record } = state.lookup
  return {
    ...amend(state, { csrf: record.csrf, pairingCookie: 'current' }),
    cookieData,
    owed: { ...state.owed, pairing: record },
  }
}

/** Sends a token that the page does not have yet, in the pairing cookie and in our header. */
export async function oweToken(context: Context, state: State<Session>): Promise<State<Session>> {
  return { ...(await owePairing(context, state)), tokenUse: 'sent', changed: true }
}

/** Makes `lookup` the answer to every later check of this request. */
export function replaceSession<Found extends Lookup>(state: State, lookup: Found): State<Found> {
  return {
    ...state,
    lookup,
    forged: undefined,
    outage: undefined,
    saving: undefined,
    changed: true,
  }
}
