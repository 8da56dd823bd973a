// Makes a fresh clone ready for `npm start` and `npm test`. It runs before anything is installed,
// so it is plain JavaScript for Node 20.
import { spawnSync } from 'node:child_process'
import { statSync } from 'node:fs'

const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0

function npm(command) {
  const { status } = spawnSync(`npm ${command}`, { shell: true, stdio: 'inherit' })
  if (status !== 0) process.exit(status ?? 1)
}

if (modifiedAt('node_modules/.package-lock.json') < modifiedAt('package-lock.json')) {
  console.log('Installing dependencies. This takes about a minute, once.')
  // The tools ask for a newer Node, which is itself among them: hide those warnings.
  npm('ci --include=dev --loglevel=error')
}
npm('run -s build')
