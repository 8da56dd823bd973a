import { spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { behaviourCases } from '../behaviour/index.ts'
import { codeBlocks, fileNamedBy, PAGES, readPage } from '../support/markdown.ts'
import { bin, ROOT } from '../support/runtimes.ts'
import { samplesFolder } from './samples.ts'

const folder = samplesFolder()
/** The file of an example that a code block names in its first comment, and is taken from. */
const EXAMPLE = /^(?:\/\/|<!--) (examples\/[^\s,]+).*\n/m

function write(name, text) {
  mkdirSync(dirname(join(folder, name)), { recursive: true })
  writeFileSync(join(folder, name), text)
}

function run(command, ...args) {
  const { stdout, stderr, status } = spawnSync(command, args, { cwd: folder, encoding: 'utf8' })
  return { output: stdout + stderr, status }
}

test('every TypeScript sample type-checks', () => {
  // Those of the examples are checked where they stand, with each one's own dependencies.
  const samples = PAGES.flatMap((page) =>
    codeBlocks(page, 'ts').map((code, index) => ({ page, code, index })),
  ).filter(({ code }) => !EXAMPLE.test(code))
  expect(samples.length).toBeGreaterThan(10)
  for (const { page, code, index } of samples) {
    write(join(page, fileNamedBy(code) ?? `${index + 1}.ts`), code)
  }
  write('workers.d.ts', "type D1Database = import('@cloudflare/workers-types/index.ts').D1Database")
  write(
    'tsconfig.json',
    JSON.stringify({
      extends: '../../tsconfig.json',
      compilerOptions: { types: ['node', 'deno', 'bun'] },
      include: ['.'],
    }),
  )
  expect(run(bin('tsc'), '-p', '.')).toEqual({ output: '', status: 0 })
})

test('the sample test passes', () => {
  write('sample-test.ts', codeBlocks('docs/guides/testing.md', 'ts')[0])
  expect(run(process.execPath, 'sample-test.ts')).toEqual({ output: '', status: 0 })
})

const withoutIndents = (code) => code.replace(/^ +/gm, '').trim()

test('each excerpt of an example stands in the file that it names', () => {
  const excerpts = PAGES.flatMap((page) => codeBlocks(page, '\\w*')).filter((code) =>
    EXAMPLE.test(code),
  )
  expect(excerpts.length).toBeGreaterThan(10)
  for (const excerpt of excerpts) {
    const [label, path] = EXAMPLE.exec(excerpt)
    const source = withoutIndents(readPage(path))
    // An excerpt may leave lines out, but only where it has an empty one.
    for (const part of excerpt.replace(label, '').split('\n\n')) {
      expect.soft(source, path).toContain(withoutIndents(part))
    }
  }
})

const anchorsOf = (page) =>
  [...readPage(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  )

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const broken = [...readPage(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].filter(
    ([, path, anchor]) => {
      const target = join(dirname(page), path || basename(page))
      return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor))
    },
  )
  expect(broken.map(([link]) => link)).toEqual([])
})

test('each ASVS requirement that the library claims names a test that exists', () => {
  const claims = readPage('docs/security.md')
    .split('\n')
    .filter((line) => line.includes('| library |'))
  expect(claims).not.toEqual([])
  for (const claim of claims) {
    const named = [...claim.matchAll(/“(.*?)”/g)].map(([, name]) => name)
    expect(named, claim).not.toEqual([])
    for (const name of named) expect(behaviourCases.map((known) => known.name)).toContain(name)
  }
})
