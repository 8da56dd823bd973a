import { withRoom } from '../../core/config/values.ts'
import type { Internals } from '../../core/internals.ts'
import type { Decision } from '../../core/repository/compare-and-swap.ts'
import { isLiveAndUnlocked } from '../../core/rules/lock.ts'
import { isLive, type SessionRecord, UNREAD } from '../../core/rules/record.ts'
import type { Session } from '../../core/state/state.ts'
import { stillWorks } from '../../core/state/verdict.ts'
import { randomToken } from '../../lib/crypto/primitives.ts'
import { SECOND } from '../../lib/duration.ts'
import { HakkefuinError, isOutage } from '../../lib/errors.ts'

const TURN_MS = 30 * SECOND
const FIRST_PAUSE_MS = 20
/** So that waiting out a whole turn takes fewer queries than D1 allows a request. */
const LONGEST_PAUSE_MS = 1500

/**
 * One caller's right to change a vault, written into the session's row. It goes by its id there and
 * not by whether a write reported success, as a driver may send a write twice.
 */
export class Turn {
  /** The row as last seen. */
  record: SessionRecord | undefined
  /** A write that failed may have landed, so the next change must start from a read. */
  #isInDoubt = false
  readonly #id = randomToken().slice(0, 16)
  readonly #host: Internals
  readonly #session: Session

  constructor(host: Internals, session: Session) {
    this.#host = host
    this.#session = session
    this.record = session.record
  }

  /** Waits for the turn. Gives `false` if the session ends or locks meanwhile. */
  async take(): Promise<boolean> {
    const { config, repository } = this.#host
    let pause = FIRST_PAUSE_MS
    for (let holder: string | undefined; ; ) {
      const record = await this.#change((latest) =>
        this.#admits(latest) && !this.#isHeld(latest)
          ? { ...latest, vaultTurn: { id: this.#id, until: config.now() + TURN_MS } }
          : latest,
      )
      if (!record || !this.#admits(record)) return false
      if (this.#isMine(record)) return true

      const isQueueMoving = record.vaultTurn?.id !== holder
      pause = isQueueMoving ? FIRST_PAUSE_MS : Math.min(2 * pause, LONGEST_PAUSE_MS)
      holder = record.vaultTurn?.id
      await new Promise((resume) => setTimeout(resume, pause))
      ;[this.record] = await repository.find([record.id])
    }
  }

  /** Writes the vault and ends the turn. Gives `false` if the session has ended. */
  async save(vault: string | undefined): Promise<boolean> {
    const { vault: before, vaultTurn } = this.record ?? {}

    // After its time, it may still write as long as no other has changed the vault or is about to.
    const decide: Decision = (latest) =>
      this.#isMine(latest) || (latest.vault === before && before !== vault && !this.#isHeld(latest))
        ? withRoom({ ...latest, vault, vaultTurn: undefined })
        : latest
    // A refreshed token cannot be had again, so it is worth a second try.
    const record = await this.#change(decide).catch((error) =>
      isOutage(error) ? this.#change(decide) : Promise.reject(error),
    )
    const now = this.#host.config.now()
    if (!record || !isLive(record, now)) return false
    // This early, not even a faster clock lets another take the turn. So our own write ended it,
    // though its reply was lost and others may have saved since.
    const isEarly = now < (vaultTurn?.until ?? 0) - TURN_MS / 2
    if (record.vault === vault || isEarly) return true
    throw new HakkefuinError(
      'vault_timeout',
      'A change of the vault took over 30 seconds, and another has had its turn. Read the vault to see what it holds.',
    )
  }

  /** If that fails, the turn runs out by itself. */
  async giveBack(): Promise<void> {
    await this.#change((latest) =>
      this.#isMine(latest) ? { ...latest, vaultTurn: undefined } : latest,
    ).catch(this.#host.config.report)
  }

  async #change(decide: Decision): Promise<SessionRecord | undefined> {
    if (!this.record) return undefined
    const known = this.#isInDoubt ? { ...this.record, revision: UNREAD } : this.record
    this.#isInDoubt = true
    this.record = (await this.#host.repository.change(known, decide)).record
    this.#isInDoubt = false
    return this.record
  }

  #admits(record: SessionRecord): boolean {
    const { lock, now } = this.#host.config
    return isLiveAndUnlocked(record, lock, now()) && stillWorks(this.#session, record)
  }

  #isMine({ vaultTurn }: SessionRecord): boolean {
    return vaultTurn?.id === this.#id
  }

  #isHeld({ vaultTurn }: SessionRecord): boolean {
    return vaultTurn !== undefined && this.#host.config.now() < vaultTurn.until
  }
}
