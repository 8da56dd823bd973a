import type { Database } from '../contenders/contender.ts'

/** How many statements this isolate has given to its drivers. */
export const tally = { queries: 0 }

function count(driver: object, method: string, weigh: (first: unknown[]) => number): void {
  const original = Reflect.get(driver, method).bind(driver)
  Reflect.set(driver, method, (first: unknown[], second: unknown): unknown => {
    tally.queries += weigh(first)
    return second === undefined ? original(first) : original(first, second)
  })
}

/** Counts at the driver, below every library and adapter. */
export function counted(database: Database): Database {
  if (database.d1) count(database.d1, 'prepare', () => 1)
  else {
    count(database.libsql, 'execute', () => 1)
    count(database.libsql, 'batch', (statements) => statements.length)
  }
  return database
}
