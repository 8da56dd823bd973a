import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { authority, type Env, login } from '../stores/connect/login.ts'
import {
  DEFAULT_DIR,
  DEFAULT_FILE,
  kindOf,
  MEMORY,
  resolveTarget,
  type ServerTarget,
  type Target,
} from '../stores/connect/target.ts'
import { type Flags, misuse } from './arguments.ts'
import type { Variable, Variables } from './env-file.ts'
import { type Sources, sourcesFor } from './sources.ts'
import { say, type Terminal } from './terminal.ts'

/** The database that a command works on, and where that was said. */
export interface Choice {
  target: Target
  origin: string
}

/** What a command does to the database. `describe` takes only its kind of SQL. */
export type Need = 'describe' | 'create' | 'read' | 'delete'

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
  const schema = target.dialect?.qualifier ? `, schema ${target.options.get('schema')}` : ''
  if (!['pg', 'mysql2', 'redis'].includes(target.driver)) {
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
  const ruledOut = via !== undefined && peek(other, (target) => kindOf(target) !== via)
  return ruledOut || existsSync(join(DEFAULT_DIR, DEFAULT_FILE))
}

const describe = (variable: Variable, env: Env): string =>
  peek(variable, (target) => nameOf(target, env)) ?? 'a database'

/** The same for databases that take the same SQL. */
const sqlOf = (target: Target): string => `${kindOf(target)} ${target.dialect?.qualifier ?? ''}`

/** The application would take a local file's DSN, and a script expects the other. Only a person knows. */
function stopIfOverridden(chosen: Choice, rival: Variable | undefined, env: Env): void {
  const name = nameOf(chosen.target, env)
  if (!rival || describe(rival, env) === name) return
  misuse(
    `${rival.origin} names ${describe(rival, env)}, but ${chosen.origin} is ${name}. Choose with --env-file <file>, --dsn or --dir.`,
  )
}

/** Takes out of the environment what the runtime loaded by itself, if `--env-file` replaces it. */
function unload(env: Env, { named, loaded }: Sources): void {
  if (!named) return
  const namesDatabase = dsnsIn(named).length > 0
  const names = namesDatabase
    ? [...DSN_NAMES, TOKEN_NAME]
    : [TOKEN_NAME].filter((name) => named.has(name))
  for (const name of names) {
    const current = env[name]?.trim()
    const wasLoaded = loaded.some((file) => {
      const { value = '', fault } = file.get(name) ?? {}
      // Bun expands references, and may read a faulty value otherwise, so those cannot be compared.
      return current === value || value.includes('$') || fault
    })
    if (wasLoaded && named.get(name)?.value !== current) delete env[name]
  }
}

/** Takes the DSN from the first place that has one, and lists others that the user may have meant. */
function decide(flags: Flags, env: Env, sources: Sources, need: Need): Decision {
  const { dsn, via, dir } = flags
  const named = sources.named ? dsnsIn(sources.named) : []
  if (dsn !== undefined || dir !== undefined) {
    const origin = dsn === undefined ? '--dir' : '--dsn'
    return { target: resolveTarget({ via, dir, dsn }), origin, passedOver: named }
  }

  const exported = variablesOf(env)
  const inEnv = dsnsIn(exported)
  const searches = inEnv.length === 0 && !sources.named
  const [usual = [], local = [], otherModes = []] = searches
    ? [sources.usual(), sources.local(), sources.otherModes()]
    : []
  const found = [...inEnv, ...named, ...[...usual, ...local].flatMap(dsnsIn)]
  const unused = otherModes.flatMap(dsnsIn)
  const byDefault = (): Decision => ({
    target: resolveTarget({ via }),
    origin: 'the default',
    passedOver: [...found, ...unused],
  })

  const [first, ...others] = found
  const overridesDefault = exported.has(OWN_NAME) || exported.has('DATABASE_URL')
  if (!first || (!overridesDefault && keepsToDefault(flags, first))) return byDefault()

  const chosen = { target: targetOf(first, via), origin: first.origin }
  const isOwn = usual.some((file) => file.get(OWN_NAME) === first)
  const [rival] = local.flatMap((file) => (isOwn && !file.has(OWN_NAME) ? [] : dsnsIn(file)))
  const mustExist = need === 'read' || need === 'delete'
  // With a local file alone, a script's migrate or schema may mean the default file, yet to be made.
  const mayMeanDefault = first === rival && !mustExist && (via ?? 'sqlite') === 'sqlite'
  const expected = mayMeanDefault ? byDefault() : chosen
  const eitherWillDo = need === 'describe' && rival && peek(rival, sqlOf) === sqlOf(expected.target)
  if (!eitherWillDo) stopIfOverridden(expected, rival, env)
  return { ...chosen, passedOver: [...others, ...unused] }
}

const serverOf = (target: Target): string | undefined =>
  target.driver === 'libsql' ? authority(target) : undefined

/** A file's token is for the libSQL server that the file names, if it names one. */
function holdsTokenFor(server: ServerTarget, file: Variables): boolean {
  const named = dsnsIn(file).flatMap((variable) => peek(variable, serverOf) ?? [])
  return file.has(TOKEN_NAME) && (named.length === 0 || named.includes(authority(server)))
}

/** A token from a file only fills a gap. */
function addToken(target: Target, env: Env, sources: Sources): void {
  if (target.driver !== 'libsql') return
  const among = (files: Variables[]): string | undefined => {
    const variable = files.find((file) => holdsTokenFor(target, file))?.get(TOKEN_NAME)
    return variable && trusted(variable)
  }
  const inFile = (): string | undefined =>
    sources.named
      ? among([sources.named, ...sources.loaded])
      : (among(sources.usual()) ?? among(sources.local()))
  const token = env[TOKEN_NAME]?.trim() || target.options.get('authtoken') || inFile()
  if (token) target.options.set('authtoken', token)
}

/** Chooses the database, and warns of any other that was passed over. */
export function chooseDatabase(flags: Flags, terminal: Terminal, need: Need = 'create'): Choice {
  const { env } = terminal
  const path = flags['env-file']
  const sources = sourcesFor(path, terminal)
  unload(env, sources)
  const { passedOver, ...choice } = decide(flags, env, sources, need)
  addToken(choice.target, env, sources)

  const name = nameOf(choice.target, env)
  const chosen = `${name} (${choice.origin})`
  const how = path === undefined ? '--env-file, --dsn' : '--dsn'
  for (const other of passedOver) {
    if (describe(other, env) === name) continue
    say(
      terminal,
      `warning: ${other.origin} names ${describe(other, env)}, but ${chosen} comes first. To use the other, name it with ${how} or ${OWN_NAME}.`,
    )
  }
  const onlyForToken = choice.target.driver === 'libsql' && sources.named?.has(TOKEN_NAME)
  if (sources.named && dsnsIn(sources.named).length === 0 && !onlyForToken) {
    say(terminal, `warning: ${path} sets none of ${DSN_NAMES.join(', ')}.`)
  }
  return choice
}
