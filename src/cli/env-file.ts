import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
// As a namespace, so that the command still loads on a Node without `parseEnv`.
import * as util from 'node:util'
import { misuse } from './arguments.ts'

/** A variable, from the environment or a file. */
export interface Variable {
  /** Such as `DATABASE_URL in .env`. */
  origin: string
  value: string
  /** Why the value cannot be trusted. That matters only if it is used. */
  fault?: string | undefined
}

export type Variables = Map<string, Variable>

const CAUSES: Record<string, string> = {
  ENOENT: 'there is no such file',
  EACCES: 'permission is denied',
  EISDIR: 'it is a folder',
}

/** A name and the rest of its line, or of its last line if a quoted value has several. */
const ENTRY =
  /^[^\S\n]*(?:(?:export|set)[^\S\n]+|\$env:)?([\w.-]+)[^\S\n]*[=:][^\S\n]*((?:(?:"[^"]*"|'[^']*'|`[^`]*`)(?=[^\S\n]*(?:#|$)))?.*)/gm

/** What the parser would cut short or leave unexpanded, without a word. */
const FAULTS: [RegExp, string][] = [
  [
    /^[^\s"'`#]+#\S*@|^[^\s"'`#]+[?&]password=[^\s&#]*#/,
    'has a # that would start a comment. In a password, write it as %23',
  ],
  [
    /^(["'`])(?:(?!\1).)*\1(?![\s,;]*(?:#|$))/,
    'has text after its closing quote. Put it in quotes of the other kind',
  ],
]

/** What a shell would expand. A password may hold a `$`, so a bare name must look like a variable. */
const REFERENCE = /^\$\w|\$\{|[:/@=_.-]\$(?:\(|[A-Z][A-Z\d_]*\b)/

function encodingOf([first, second]: Uint8Array): string {
  if (second === 0 || (first === 0xff && second === 0xfe)) return 'utf-16le'
  return first === 0 || (first === 0xfe && second === 0xff) ? 'utf-16be' : 'utf-8'
}

function readText(path: string): string {
  let bytes: Buffer
  try {
    bytes = readFileSync(path)
  } catch (error) {
    const { code = 'unknown' } = error as NodeJS.ErrnoException
    // A DSN that was given for the path must not be printed.
    misuse(`${path.includes('://') ? '--env-file' : path} cannot be read: ${CAUSES[code] ?? code}.`)
  }
  const encoding = encodingOf(bytes)
  const text = new TextDecoder(encoding).decode(bytes)
  // Windows PowerShell appends UTF-16 to a UTF-8 file, and other shells do the reverse.
  const hidesUtf8 = encoding !== 'utf-8' && /[A-Z_]{3}=/.test(bytes.toString('latin1'))
  if (hidesUtf8 || text.includes('\0')) {
    misuse(`${path} cannot be read: it is not all UTF-8 or all UTF-16. Save it as UTF-8.`)
  }
  return text
}

function faultIn(written: string, value: string): string | undefined {
  if (value.includes('\ufffd')) return 'has a character that is not UTF-8. Save the file as UTF-8'
  if (REFERENCE.test(value)) {
    return 'refers to another variable. Write its value out, or in a password write $ as %24'
  }
  return FAULTS.find(([pattern]) => pattern.test(written))?.[1]
}

/**
 * The variables that are not empty. The platform's parser gets one entry at a time, because Node's
 * lets a stray line, a tab or a trailing space swallow the variable that follows.
 */
export function readEnvFile(path: string): Variables {
  const text = readText(path).replace(/[\r\u2028\u2029]/g, '\n')
  if (!util.parseEnv) misuse(`${path} cannot be read: that needs Node 20.12 or later.`)

  const variables: Variables = new Map()
  for (const [, name = '', written = ''] of text.matchAll(ENTRY)) {
    const value = util.parseEnv(`VALUE=${written}\n`).VALUE?.trim()
    if (!value) variables.delete(name)
    else
      variables.set(name, { origin: `${name} in ${path}`, value, fault: faultIn(written, value) })
  }
  return variables
}

/** Those of these files that are in the current folder. */
export function readPresent(paths: string[]): Variables[] {
  // A Python virtual environment is often a folder called .env.
  const present = (path: string): boolean =>
    existsSync(path) && !existsSync(join(path, 'pyvenv.cfg'))
  return paths.filter(present).map(readEnvFile)
}
