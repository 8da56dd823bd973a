import type { Internals } from '../../core/internals.ts'
import { compareAndSwap, type Decision } from '../../core/repository/compare-and-swap.ts'
import type { SessionRow } from '../../stores/shared/contract.ts'
import { storeFailure } from '../../stores/shared/failure.ts'
import type { OnceRecord } from './record.ts'

/** Not a number, so that no release takes such a row for a session. */
const FORMAT = 'once1'

function toRow({ id, owner, revision, expiresAt, ...state }: OnceRecord): SessionRow {
  return {
    id,
    identity: owner,
    revision,
    expiresAt,
    state: JSON.stringify({ v: FORMAT, ...state }),
  }
}

function fromRow({ id, identity, revision, expiresAt, state }: SessionRow): OnceRecord {
  const { v, ...rest } = JSON.parse(state)
  if (v !== FORMAT) throw storeFailure(`the row ${id} was written by a newer hakkefuin`)
  return { ...rest, id, owner: identity, revision, expiresAt }
}

export function insert({ config, repository }: Internals, record: OnceRecord): Promise<void> {
  return repository.call(() => config.store.insert(toRow(record)))
}

export function find(
  { config, repository }: Internals,
  id: string,
): Promise<OnceRecord | undefined> {
  return repository.call(async () => (await config.store.find([id])).map(fromRow)[0])
}

/** Gives the record as it then stands. */
export async function change(
  host: Internals,
  known: OnceRecord,
  decide: Decision<OnceRecord>,
): Promise<OnceRecord | undefined> {
  const read = (): Promise<OnceRecord | undefined> => find(host, known.id)
  const replace = (next: OnceRecord): Promise<boolean> =>
    host.repository.call(() => host.config.store.replace(toRow(next)))
  return (await compareAndSwap(known, decide, read, replace)).record
}
