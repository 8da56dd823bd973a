// What the actions share: writing the session's row, and noting what the response then owes.
import type { Decision, Outcome } from '../repository/repository.ts'
import { isLive } from '../rules/record.ts'
import type { Context, Session, State, Step } from '../state/state.ts'
import { openStored } from './cookie-data.ts'

/** Changes the session's row by compare-and-swap, if it is still live, and tells whether it did. */
export async function write(
  context: Context,
  state: State,
  now: number,
  decide: Decision,
): Promise<Step<boolean>> {
  const outcome = await startWrite(context, state, now, decide)
  return [learn(state, outcome), outcome.written]
}

export function startWrite(
  { repository }: Context,
  state: State,
  now: number,
  decide: Decision,
): Promise<Outcome> {
  return repository.change(sessionOf(state).record, (record) =>
    isLive(record, now) ? decide(record) : record,
  )
}

export async function reread({ repository }: Context, state: State): Promise<State> {
  const [record] = await repository.find([sessionOf(state).record.id])
  return learn(state, { record })
}

/** Waits for the write that a check started. */
export async function settle(state: State): Promise<State> {
  if (!state.saving) return state
  const outcome = await state.saving.outcome
  return { ...(outcome ? learn(state, outcome) : state), saving: undefined }
}

function learn(state: State, { record }: Pick<Outcome, 'record'>): State {
  const session = sessionOf(state)
  if (!record) return { ...state, session: { ...session, ended: true } }
  return record.revision > session.record.revision
    ? { ...state, session: { ...session, record } }
    : state
}

/** For steps that follow a passed check. */
export function sessionOf(state: State): Session {
  return state.session as Session
}

/** Sends the newest key, and goes on as its holder. */
export function oweKey(state: State): State {
  const session = sessionOf(state)
  const { generation, expiresAt, remember } = session.record
  const key = { ...session.key, generation, outdated: false }
  const owed = state.bearer ? { bearer: key } : { auth: { key, expiresAt, remember } }
  return { ...state, session: { ...session, key }, owed: { ...state.owed, ...owed } }
}

/** Sends the row's token in the pairing cookie. What a combined cookie holds must move out first. */
export async function owePairing(context: Context, before: State): Promise<State> {
  if (before.bearer) return before
  const state = await openStored(context, before)
  const session = sessionOf(state)
  return {
    ...state,
    session: { ...session, csrf: session.record.csrf, pairingCookie: 'current' },
    owed: { ...state.owed, pairing: session.record },
  }
}

/** Sends a token that the page does not have yet, in the pairing cookie and in our header. */
export async function oweToken(context: Context, state: State): Promise<State> {
  return { ...(await owePairing(context, state)), tokenUse: 'sent', changed: true }
}

/** Makes `session`, or having none, the answer to every later check of this request. */
export function replaceSession(state: State, session: Session | undefined): State {
  return {
    ...state,
    source: 'store',
    session,
    refusal: undefined,
    failure: undefined,
    found: session ? [session.record] : [],
    lockKeys: [],
    saving: undefined,
    changed: true,
  }
}
