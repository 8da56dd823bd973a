// The files of variables that the command looks at.
import { readEnvFile, readPresent, type Variables } from './env-file.ts'
import type { Terminal } from './terminal.ts'

/** All but `named` and `loaded` are read only when they are needed, so a broken one stops nothing else. */
export interface Sources {
  /** The file that `--env-file` names. */
  named: Variables | undefined
  /** Those that the runtime has put into the environment by itself, where they compete with `named`. */
  loaded: Variables[]
  usual(): Variables[]
  /** Those that Next.js, Vite and Bun rank above `.env`, the highest first. */
  local(): Variables[]
  /** Those that they would rank above it in another mode. */
  otherModes(): Variables[]
}

const USUAL_FILES = ['.env', '.dev.vars']
const MODES = ['development', 'production']

const filesOfMode = (mode: string): string[] => [`.env.${mode}.local`, `.env.${mode}`]

function localFiles(mode: string): string[] {
  return filesOfMode(mode).toSpliced(1, 0, '.env.local')
}

/** For files that are only compared with the choice. Production's may well be unreadable here. */
function readIfPossible(paths: string[]): Variables[] {
  return paths.flatMap((path) => {
    try {
      return readPresent([path])
    } catch {
      return []
    }
  })
}

export function sourcesFor(path: string | undefined, { env, loadsEnvFiles }: Terminal): Sources {
  const mode = /^\w+$/.exec(env.NODE_ENV ?? '')?.[0] ?? 'development'
  const named = path === undefined ? undefined : readEnvFile(path)
  return {
    named,
    loaded: named && loadsEnvFiles ? readIfPossible([...localFiles(mode), '.env']) : [],
    usual: () => readPresent(USUAL_FILES),
    local: () => readPresent(localFiles(mode)),
    otherModes: () => readIfPossible(MODES.filter((other) => other !== mode).flatMap(filesOfMode)),
  }
}
