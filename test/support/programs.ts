import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'

export function findProgram(names, moreDirectories = []) {
  const directories = [...(process.env.PATH ?? '').split(delimiter), ...moreDirectories]
  return names
    .flatMap((name) => directories.map((directory) => join(directory, name)))
    .find((path) => existsSync(path))
}
