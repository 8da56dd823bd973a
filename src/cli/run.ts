import { readFileSync } from 'node:fs'
import { HakkefuinError } from '../lib/errors.ts'
import { type Flags, HELP, misuse, parseArguments } from './arguments.ts'
import { COMMANDS } from './commands.ts'
import { say, type Terminal } from './terminal.ts'

const [DONE, FAILED, MISUSED] = [0, 1, 2]

function version(): string {
  return JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8')).version
}

// No message quotes a word that was not understood: it may be a DSN in the wrong place.
function answer(args: string[], terminal: Terminal): string | Promise<string> {
  const { flags, words } = parseArguments(args)
  const [name = '', ...rest] = words
  if (flags.help || name === 'help') return HELP
  if (flags.version) return `${version()}\n`

  const command = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined
  if (!command) misuse(`The command must be one of ${Object.keys(COMMANDS).join(', ')}.`)
  const stray = Object.keys(flags).find((flag) => !command.flags.includes(flag as keyof Flags))
  if (stray) misuse(`${name} does not take --${stray}.`)
  if (rest.length > command.maxWords) {
    misuse(`Too many arguments for ${name}. Quote any with spaces, and give a DSN with --dsn.`)
  }
  return command.run(rest, flags, terminal)
}

/** Runs a command line, and gives its exit code. */
export async function run(args: string[], terminal: Terminal): Promise<number> {
  if (args.length === 0) {
    terminal.err(HELP)
    return MISUSED
  }
  try {
    terminal.out(await answer(args, terminal))
    return DONE
  } catch (error) {
    say(terminal, (error as Error).message)
    if (!(error instanceof HakkefuinError && error.code.startsWith('invalid_'))) return FAILED
    terminal.err('See "hakkefuin --help".\n')
    return MISUSED
  }
}
