// A throwaway database server: a child process with a temporary directory and a loopback port.

import { execFile, execFileSync, spawn } from 'node:child_process'
import { randomInt } from 'node:crypto'
import { once } from 'node:events'
import { chownSync, mkdtempSync, rmSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as pause } from 'node:timers/promises'
import { promisify } from 'node:util'
import { selfSign } from '../certificate.ts'

const START_LIMIT_MS = 60_000

/** Below the ports that the system hands out, so that no `listen(0)` takes it before it is used. */
export async function freePort() {
  const port = randomInt(20_000, 32_768)
  const server = createServer().listen(port, '127.0.0.1')
  try {
    await once(server, 'listening')
  } catch (error) {
    if (error.code === 'EADDRINUSE') return freePort()
    throw error
  }
  await once(server.close(), 'close')
  return port
}

/** Databases refuse to run as root, so root runs them as `user`. */
function account(user) {
  if (!user || process.getuid?.() !== 0) return {}
  const id = (flag) => Number(execFileSync('id', [flag, user], { encoding: 'utf8' }))
  return { uid: id('-u'), gid: id('-g') }
}

function childrenOf(pid) {
  return execFileSync('ps', ['-A', '-o', 'pid=,ppid='], { encoding: 'utf8' })
    .split('\n')
    .map((line) => line.trim().split(/\s+/).map(Number))
    .filter(([, parent]) => parent === pid)
    .map(([child]) => child)
}

export class Server {
  #account
  #child
  #launch
  #log = ''
  #killAtExit = () => this.#child.kill('SIGKILL')

  constructor(name, user = undefined) {
    this.directory = mkdtempSync(join(tmpdir(), `hakkefuin-${name}-`))
    this.#account = account(user)
    this.own(this.directory)
  }

  own(path) {
    if (this.#account.uid) chownSync(path, this.#account.uid, this.#account.gid)
  }

  certify(host) {
    const files = selfSign(this.directory, host)
    this.own(files.key)
    return files
  }

  prepare(program, args) {
    return promisify(execFile)(program, args, { ...this.#account, cwd: this.directory })
  }

  /** Resolves once `probe` does. */
  start(program, args, probe) {
    this.#launch = { program, args, probe }
    return this.restart()
  }

  async restart() {
    const { program, args, probe } = this.#launch
    const deadline = Date.now() + START_LIMIT_MS
    for (;;) {
      // A server can give up at first, while what is left of a killed one still holds its files.
      if (!this.#isRunning()) this.#spawn(program, args)
      try {
        return await probe()
      } catch (cause) {
        if (Date.now() > deadline) {
          await this.stop()
          throw new Error(`${program} did not start:\n${this.#log}`, { cause })
        }
        await pause(100)
      }
    }
  }

  /** SIGKILL for the server and the workers that it has forked. */
  async kill() {
    process.off('exit', this.#killAtExit)
    if (!this.#isRunning()) return
    const exited = once(this.#child, 'exit')
    // Paused, it can neither fork another worker nor reap one, so the listed ids stay its own.
    this.#child.kill('SIGSTOP')
    for (const pid of childrenOf(this.#child.pid)) process.kill(pid, 'SIGKILL')
    this.#child.kill('SIGKILL')
    await exited
  }

  /** With a `signal`, the server gets to release what it holds outside its directory. */
  async stop(signal = undefined) {
    if (signal && this.#isRunning()) {
      this.#child.kill(signal)
      await once(this.#child, 'exit')
    }
    await this.kill()
    rmSync(this.directory, { recursive: true, force: true, maxRetries: 5 })
  }

  #isRunning() {
    return this.#child?.exitCode === null && this.#child.signalCode === null
  }

  #spawn(program, args) {
    this.#child = spawn(program, args, { ...this.#account, cwd: this.directory })
    for (const stream of [this.#child.stdout, this.#child.stderr]) {
      stream.on('data', (chunk) => {
        this.#log = (this.#log + chunk).slice(-4000)
      })
    }
    process.off('exit', this.#killAtExit).once('exit', this.#killAtExit)
  }
}
