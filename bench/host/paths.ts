import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

export const BENCH = dirname(import.meta.dirname)
export const ROOT = dirname(BENCH)

export function versionOf(name: string, base: string = ROOT): string {
  return JSON.parse(readFileSync(join(base, 'node_modules', name, 'package.json'), 'utf8')).version
}
