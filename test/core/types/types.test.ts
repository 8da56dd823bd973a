// Compiles the programs beside this file against the build, each alone: a declaration is global.
import { spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { bin, ROOT } from '../../support/runtimes.ts'

test.each([
  ['declared.ts', 'declared types reach every place, and refuse wrong values'],
  ['partly-declared.ts', 'what is left out of a declaration stays untyped'],
  ['undeclared.ts', 'a program that declares nothing keeps its loose types'],
])('%s: %s', (program) => {
  mkdirSync(join(ROOT, '.data'), { recursive: true })
  const folder = mkdtempSync(join(ROOT, '.data/types-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const project = {
    extends: '../../tsconfig.json',
    include: [],
    files: [join(import.meta.dirname, program)],
  }
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(project))
  const { stdout, stderr, status } = spawnSync(bin('tsc'), ['-p', folder], { encoding: 'utf8' })
  expect({ output: stdout + stderr, status }).toEqual({ output: '', status: 0 })
})
