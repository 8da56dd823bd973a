// The files of variables that the command looks at.
import type { Env } from '../stores/connect/login.ts'
import { readEnvFile, readPresent, type Variables } from './env-file.ts'
import type { Terminal } from './terminal.ts'

/** All but `named` are read only when they are needed, so a broken one stops nothing else. */
export interface Sources {
  /** The file that `--env-file` names. */
  named: Variables | undefined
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

/** Takes out what the runtime loaded by itself, so that it does not pass for the environment's. */
function unload(env: Env, loaded: Variables[], named: Variables): void {
  for (const [name, { value, fault }] of loaded.flatMap((file) => [...file])) {
    // Bun expands references, and may read a faulty value otherwise, so those cannot be compared.
    const wasLoaded = env[name]?.trim() === value || value.includes('$') || fault
    if (wasLoaded && named.get(name)?.value !== value) delete env[name]
  }
  // It also loads empty values, which in a file count as not set.
  for (const name of loaded.length > 0 ? Object.keys(env) : []) {
    if (!env[name]?.trim()) delete env[name]
  }
}

export function sourcesFor(path: string | undefined, { env, loadsEnvFiles }: Terminal): Sources {
  const mode = /^\w+$/.exec(env.NODE_ENV ?? '')?.[0] ?? 'development'
  const named = path === undefined ? undefined : readEnvFile(path)
  if (named && loadsEnvFiles) unload(env, readIfPossible([...localFiles(mode), '.env']), named)
  return {
    named,
    usual: () => readPresent(USUAL_FILES),
    local: () => readPresent(localFiles(mode)),
    otherModes: () => readIfPossible(MODES.filter((other) => other !== mode).flatMap(filesOfMode)),
  }
}
