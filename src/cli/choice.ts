import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { authority, type Env, login } from '../stores/connect/login.ts'
import {
  DEFAULT_DIR,
  DEFAULT_FILE,
  MEMORY,
  resolveTarget,
  type ServerTarget,
  type Target,
} from '../stores/connect/target.ts'
import { type Flags, misuse } from './arguments.ts'
import { readEnvFiles, type Variable, type Variables } from './env-file.ts'
import { say, type Terminal } from './terminal.ts'

/** The database that a command works on, and where that was said. */
export interface Choice {
  target: Target
  origin: string
}

interface Decision extends Choice {
  passedOver: Variable[]
}

const OWN_NAME = 'HAKKEFUIN_DSN'
const TURSO_NAME = 'TURSO_DATABASE_URL'
const DSN_NAMES = [OWN_NAME, 'DATABASE_URL', TURSO_NAME]
const TOKEN_NAME = 'TURSO_AUTH_TOKEN'

/** An empty DSN is kept, to be an error. Turso's counts as not set, as it may be there unused. */
function variablesOf(env: Env): Variables {
  const variables: Variables = new Map()
  for (const name of DSN_NAMES) {
    const value = env[name]
    if (value === undefined || (name === TURSO_NAME && !value)) continue
    variables.set(name, { origin: `${name} in the environment`, value })
  }
  return variables
}

/** Our own name leaves no doubt. Of the other two, either may be the one that holds sessions. */
const dsnsIn = (source: Variables): Variable[] =>
  (source.has(OWN_NAME) ? [OWN_NAME] : DSN_NAMES).flatMap((name) => source.get(name) ?? [])

const trusted = ({ origin, value, fault }: Variable): string =>
  fault ? misuse(`${origin} ${fault}.`) : value

/** A database as a person would know it, with no user, password or token. */
export function nameOf(target: Target, env: Env): string {
  if (target.driver === 'file') {
    return target.path === MEMORY ? 'SQLite in memory' : `the SQLite file ${resolve(target.path)}`
  }
  const schema = target.dialect.qualifier ? `, schema ${target.options.get('schema')}` : ''
  if (target.driver !== 'pg' && target.driver !== 'mysql2') {
    return `${target.scheme}://${authority(target)}/${target.database}${schema}`
  }
  const { host, port, database, socket } = login(target, env)
  return `${target.scheme}://${socket ?? authority({ host, port })}/${database ?? ''}${schema}`
}

function targetOf(variable: Variable, via?: string): Target {
  const dsn = trusted(variable)
  try {
    return resolveTarget({ via, dsn })
  } catch (error) {
    if (error instanceof Error) error.message += ` It came from ${variable.origin}.`
    throw error
  }
}

/** A database that was not chosen may have a DSN that cannot be read. */
function peek<Fact>(variable: Variable, factOf: (target: Target) => Fact): Fact | undefined {
  try {
    return factOf(targetOf(variable))
  } catch {
    return undefined
  }
}

/** A script that works on the default file must not be led elsewhere by a source it never named. */
function keepsToDefault({ via, 'env-file': namedFile }: Flags, other: Variable): boolean {
  if (namedFile !== undefined || (via ?? 'sqlite') !== 'sqlite') return false
  const ruledOut = via !== undefined && peek(other, ({ dialect }) => dialect.name !== via)
  return ruledOut || existsSync(join(DEFAULT_DIR, DEFAULT_FILE))
}

/** Takes the DSN from the first place that has one, and lists others that the user may have meant. */
function decide(flags: Flags, env: Env, files: () => Variables[]): Decision {
  const { dsn, via, dir } = flags
  if (dsn !== undefined || dir !== undefined) {
    const origin = dsn === undefined ? '--dir' : '--dsn'
    return { target: resolveTarget({ via, dir, dsn }), origin, passedOver: [] }
  }

  const exported = variablesOf(env)
  const found = dsnsIn(exported)
  if (found.length === 0 || flags['env-file'] !== undefined) found.push(...files().flatMap(dsnsIn))

  const [first, ...passedOver] = found
  const overridesDefault = exported.has(OWN_NAME) || exported.has('DATABASE_URL')
  if (first && (overridesDefault || !keepsToDefault(flags, first))) {
    return { target: targetOf(first, via), origin: first.origin, passedOver }
  }
  return { target: resolveTarget({ via }), origin: 'the default', passedOver: found }
}

const serverOf = (target: Target): string | undefined =>
  target.driver === 'libsql' ? authority(target) : undefined

/** A file's token is for the libSQL server that the file names, if it names one. */
function holdsTokenFor(server: ServerTarget, file: Variables): boolean {
  const named = dsnsIn(file).flatMap((variable) => peek(variable, serverOf) ?? [])
  return file.has(TOKEN_NAME) && (named.length === 0 || named.includes(authority(server)))
}

/** A token from a file only fills a gap. */
function addToken(target: Target, env: Env, files: () => Variables[]): void {
  if (target.driver !== 'libsql') return
  const inFile = (): string | undefined => {
    const variable = files()
      .find((file) => holdsTokenFor(target, file))
      ?.get(TOKEN_NAME)
    return variable && trusted(variable)
  }
  const token = env[TOKEN_NAME]?.trim() || target.options.get('authtoken') || inFile()
  if (token) target.options.set('authtoken', token)
}

/** Chooses the database, and warns of any other that was passed over. */
export function chooseDatabase(flags: Flags, terminal: Terminal): Choice {
  const { env } = terminal
  // The usual files are read only when they are needed, so a broken one stops nothing else.
  let read = flags['env-file'] === undefined ? undefined : readEnvFiles(flags['env-file'])
  const files = (): Variables[] => (read ??= readEnvFiles(undefined))

  const { passedOver, ...choice } = decide(flags, env, files)
  addToken(choice.target, env, files)
  const name = nameOf(choice.target, env)
  const how = flags['env-file'] === undefined ? '--env-file, --dsn' : '--dsn'
  for (const other of passedOver) {
    const otherName = peek(other, (target) => nameOf(target, env)) ?? 'a database'
    if (otherName === name) continue
    say(
      terminal,
      `warning: ${other.origin} names ${otherName}, but ${name} (${choice.origin}) comes first. To use the other, name it with ${how} or ${OWN_NAME}.`,
    )
  }
  return choice
}
