import type { Config } from '../config/config.ts'
import type { Ticket } from '../crypto/ticket.ts'
import type { Decision, Records } from '../records/records.ts'
import { type AuthResult, type CsrfFailed, type SignedOut, toSessionData } from '../results.ts'
import { isLive, type SessionRecord } from '../session/record.ts'
import { isHeir, standing } from '../session/rotation.ts'
import { HakkefuinError } from '../util/errors.ts'
import { Evidence, type FieldReader } from './evidence.ts'
import { Jar } from './jar.ts'
import type { SessionCookie } from './session-cookie.ts'

/** What a runtime or a framework lends to a visit. */
export interface Host {
  /** Takes a promise that may outlive the response, and says whether it did. */
  defer?(work: Promise<unknown>): boolean
  readField?: FieldReader
  /** Hears every verdict, the latest being the true one. */
  observe?(result: AuthResult): void
}

/** A session that this request has shown both halves of. */
export interface Held {
  record: SessionRecord
  ticket: Ticket
  /** The CSRF token that it paired with. */
  csrf: string
  /** When the cookie was judged. Its grace does not run out in the middle of a request. */
  admittedAt: number
  /** The row has since been found gone. */
  ended?: boolean
  /** A check has passed, locked or not. */
  checked?: boolean
  /** When a check counted as activity. */
  activeAt?: number
}

/** The state of one request. The other files of this folder are the steps that work on it. */
export class Visit {
  readonly request: Request
  readonly config: Config
  readonly records: Records
  readonly host: Host
  readonly evidence: Evidence
  readonly jar: Jar

  /** The one lookup. Once it has settled, the next four fields hold what it found. */
  lookup: Promise<void> | undefined
  held: Held | undefined
  refusal: SignedOut | CsrfFailed | undefined
  /** Every row that the auth cookies name, usable or not. */
  found: SessionRecord[] = []
  fromCache = false

  sessionCookie: SessionCookie | undefined
  lockTickets: Ticket[] | undefined

  /** Writes that follow from a check. It never rejects. */
  upkeep: Promise<void> | undefined
  upkeepDeferred = false

  /** The response will hold something personal. */
  personal = false
  /** The response may hold the CSRF token: in the body, or also in our header. */
  tokenUse: 'read' | 'sent' | undefined
  /** A write has succeeded whose cookies the browser needs. */
  owesCookies = false
  responded = false

  constructor(request: Request, config: Config, records: Records, host: Host) {
    this.request = request
    this.config = config
    this.records = records
    this.host = host
    this.evidence = new Evidence(request, config, host.readField)
    this.jar = new Jar(request, config)
  }

  /** Changes the held session's row, if it is still live, and keeps what it learns of it. */
  async change(held: Held, now: number, decide: Decision): Promise<boolean> {
    const { record, written } = await this.records.change(held.record, (record) =>
      isLive(record, now) ? decide(record) : record,
    )
    learn(held, record)
    return written
  }

  async reread(held: Held): Promise<void> {
    if (!held.ended) learn(held, (await this.records.find([held.record.id]))[0])
  }

  /** Sends the newest auth cookie, and goes on as its holder. */
  handOver(held: Held): void {
    const { generation, expiresAt, remember } = held.record
    held.ticket = { ...held.ticket, generation, outdated: false }
    this.jar.putTicket('auth', held.ticket, expiresAt, remember)
  }

  /** Makes what this request has just done the answer to every later check. */
  async conclude(held: Held | undefined): Promise<void> {
    if (this.lookup) await this.lookup.catch(() => {})
    this.lookup = Promise.resolve()
    this.held = held
    this.refusal = undefined
    this.found = held ? [held.record] : []
    this.fromCache = false
    this.lockTickets = []
    this.owesCookies = true
  }

  async notify(event: keyof Config['callbacks'], record: SessionRecord): Promise<void> {
    try {
      await this.config.callbacks[event]?.(toSessionData(record), this.request)
    } catch (error) {
      this.config.report(error)
    }
  }

  /** For steps whose cookie would be lost, and the session with it. */
  needsResponse(method: string): void {
    if (!this.responded) return
    throw new HakkefuinError(
      'response_sent',
      `${method} sets a cookie, so it must be called before the response is returned or committed.`,
    )
  }
}

function learn(held: Held, record: SessionRecord | undefined): void {
  if (!record) held.ended = true
  else if (record.revision > held.record.revision) held.record = record
}

/** Whether the held cookie still works against `record`, which may be newer than at the lookup. */
export function stillWorks(held: Held, record: SessionRecord): boolean {
  const place = standing(record, held.ticket.generation, held.admittedAt)
  return place !== 'void' && place !== 'reused'
}

export function inherits(held: Held, record: SessionRecord): boolean {
  return !held.ended && isHeir(record, held.ticket.generation, held.admittedAt)
}

/** The token that this visitor may know. A superseded cookie never learns the new one. */
export function tokenOf(held: Held): string {
  return inherits(held, held.record) ? held.record.csrf : held.csrf
}
