// Makes a fresh clone ready for `npm start` and `npm test`. It runs before anything is installed,
// so it is plain JavaScript for Node 20.
import { spawnSync } from 'node:child_process'
import { mkdirSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'

const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0

function npm(command) {
  const { status } = spawnSync(`npm ${command}`, { shell: true, stdio: 'inherit' })
  if (status !== 0) process.exit(status ?? 1)
}

if (modifiedAt('node_modules/.package-lock.json') < modifiedAt('package-lock.json')) {
  console.log('Installing dependencies. This takes about a minute, once.')
  // The tools ask for a newer Node, which is itself among them: hide those warnings.
  npm('ci --include=dev --no-audit --no-fund --loglevel=error')
}

// Tests may be reading dist/, so each file is built elsewhere and replaces the old one whole.
const fresh = `.data/dist-${process.pid}`
process.on('exit', () => rmSync(fresh, { recursive: true, force: true }))
npm(`run -s build -- --outDir ${fresh}`)
for (const file of readdirSync(fresh, { recursive: true })) {
  if (!statSync(join(fresh, file)).isFile()) continue
  mkdirSync(dirname(join('dist', file)), { recursive: true })
  renameSync(join(fresh, file), join('dist', file))
}
