import { parseArgs } from 'node:util'
import { HakkefuinError } from '../lib/errors.ts'
import type { AnyStoreOptions } from '../stores/connect/names.ts'
import { redact } from '../stores/shared/failure.ts'

export const HELP = `Usage: hakkefuin <command> [options]

Commands:
  secret                    Print a new random secret
  schema                    Print the SQL for the table; needs no database
  migrate                   Create the table if it is missing, and protect it on PostgreSQL
  purge                     Delete expired sessions
  sessions <identity>       List an identity's live sessions
  revoke <identity> [id]    End an identity's sessions, or just the one with this id
  revoke --everyone         End every session

Options:
  --dsn <dsn>               The database. Default: $HAKKEFUIN_DSN, $DATABASE_URL or
                            $TURSO_DATABASE_URL, else the SQLite file mhf_sqlite.db in --dir
  --env-file <path>         A file of variables. Default: .env, .dev.vars and .env.local
  --via <kind>              sqlite, pg, mariadb, mysql or redis. Default: what the DSN says
  --dir <path>              Where the SQLite file is. Default: migrations
  --table <name>            The table's name. Default: mhf_sessions
  --column <key>=<name>     Another name for a column; repeat for each
  --prefix <text>           What the keys start with in Redis. Default: mhf_sessions
  --except <id>             With revoke <identity>: keep this session
  --json                    With sessions, purge or revoke: print JSON
  -h, --help                Print this
  -v, --version             Print the version

Turso's token is read from $TURSO_AUTH_TOKEN. Put -- before an identity that starts with a dash.
`

const OPTIONS = {
  dsn: { type: 'string' },
  'env-file': { type: 'string' },
  via: { type: 'string' },
  dir: { type: 'string' },
  table: { type: 'string' },
  column: { type: 'string', multiple: true },
  prefix: { type: 'string' },
  except: { type: 'string' },
  everyone: { type: 'boolean' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const

export interface Flags {
  dsn?: string
  'env-file'?: string
  via?: string
  dir?: string
  table?: string
  column?: string[]
  prefix?: string
  except?: string
  everyone?: boolean
  json?: boolean
  help?: boolean
  version?: boolean
}

export function misuse(message: string): never {
  throw new HakkefuinError('invalid_argument', message)
}

function parse(args: string[]) {
  try {
    return parseArgs({ args, options: OPTIONS, allowPositionals: true, tokens: true })
  } catch (error) {
    // The first sentence names the fault. The rest is advice about dashes.
    return misuse(`${redact((error as Error).message).split(/\.\s|\.$/)[0]}.`)
  }
}

export function parseArguments(args: string[]): { flags: Flags; words: string[] } {
  const { values, positionals, tokens } = parse(args)
  // The last would win, and `--except a --except b` would end a session that was meant to stay.
  const names = tokens.flatMap((token) => (token.kind === 'option' ? token.name : []))
  const repeated = names.find((name, index) => name !== 'column' && names.indexOf(name) < index)
  if (repeated) misuse(`--${repeated} is given twice.`)
  return { flags: values, words: positionals }
}

export function storeOptionsOf({ table, column = [], prefix }: Flags): AnyStoreOptions {
  const pairs = column.map((pair) => {
    const [, key, name] = /^(\w+)=(.*)$/.exec(pair) ?? []
    return key ? [key, name] : misuse('--column takes key=name, such as identity=user_id.')
  })
  return { table, columns: Object.fromEntries(pairs), prefix }
}
