#!/usr/bin/env node
import process from 'node:process'
import { run } from './run.ts'

// A reader such as `head` may leave early. That is no reason to stop a purge half way.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error) => {
    if (error.code !== 'EPIPE') throw error
  })
}

process.exitCode = await run(process.argv.slice(2), {
  env: process.env,
  out: (text) => process.stdout.write(text),
  err: (text) => process.stderr.write(text),
  interactive: process.stderr.isTTY,
  loadsEnvFiles: 'bun' in process.versions,
})

// A connection to a database that has stopped answering would keep the process alive.
process.stdout.write('', () => setTimeout(process.exit, 2000).unref())
