import { mkdtempSync, realpathSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'

export function scratchFolder() {
  const path = realpathSync(mkdtempSync(join(tmpdir(), 'hakkefuin-')))
  return { path, remove: () => rmSync(path, { recursive: true, force: true }) }
}

/** An empty folder that goes when the test ends. */
export function scratch() {
  const { path, remove } = scratchFolder()
  onTestFinished(remove)
  return path
}
