// An earlier release, taken from the repository's history, serving one table beside today's code.
import { execFileSync, spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { createClient } from '@libsql/client'
import * as library from '../../../src/index.ts'
import { libsqlStore } from '../../../src/stores/libsql.ts'
import { createAgent } from '../../../src/testing/agent.ts'
import { ORIGIN, SECRET, START } from '../../behaviour/site.ts'
import { hasAuth } from '../../behaviour/steps.ts'
import { ROOT } from '../../support/runtimes.ts'
import { scratchFolder } from '../../support/scratch.ts'

export const RELEASES = {
  first: '43e3a73d97af4176239044edd86ff81cc422679e',
  second: 'd5ac970b91621bcba5187a184d52aa916fc82170',
}

export const hasHistory = () =>
  spawnSync('git', ['cat-file', '-e', RELEASES.first], { cwd: ROOT }).status === 0

export async function loadRelease(name, store = 'libsql') {
  const { path, remove } = scratchFolder()
  try {
    const input = execFileSync('git', ['archive', RELEASES[name], 'src'], { cwd: ROOT })
    execFileSync('tar', ['-x', '-C', path], { input })
    return {
      ...(await import(join(path, 'src/index.ts'))),
      ...(await import(join(path, `src/stores/${store}.ts`))),
    }
  } finally {
    remove()
  }
}

/** One table, and an instance of each version, named `old` and `new`. */
export class GradualDeploy {
  time = START
  errors = []
  alarms = 0
  now = () => this.time

  constructor(release, options = {}, newOptions = {}) {
    const client = createClient({ url: ':memory:' })
    const instanceOf = ({ createAuth, withAuth, libsqlStore }, own) => ({
      withAuth,
      auth: createAuth({
        secrets: SECRET,
        store: libsqlStore(client),
        now: this.now,
        storeTimeout: '30s',
        onError: (error) => this.errors.push(error),
        callbacks: { reuse: () => this.alarms++ },
        ...options,
        ...own,
      }),
    })
    this.old = instanceOf(release)
    this.new = instanceOf({ ...library, libsqlStore }, newOptions)
  }

  /** `browser.post('old', action)` has that version run `action`, and gives what it gave. */
  browser() {
    let handle
    const agent = createAgent((request) => handle(request), { origin: ORIGIN, now: this.now })
    const sender = (agent) => ({
      agent,
      copy: () => sender(agent.clone()),
      post: async (version, action = hasAuth, init = {}) => {
        const { auth, withAuth } = this[version]
        let value
        handle = withAuth(auth, async (_, visitor) => {
          value = await action(visitor)
          return new Response()
        })
        await agent.fetch('/', { method: 'POST', ...init })
        return value
      },
    })
    return sender(agent)
  }
}
