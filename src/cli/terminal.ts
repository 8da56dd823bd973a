/** The process as a command sees it. */
export interface Terminal {
  env: Record<string, string | undefined>
  out(text: string): void
  err(text: string): void
  /** Whether `err` goes to a person, and not to a log. */
  interactive: boolean
  /** Whether the runtime has put the variables of `.env` and the like into `env`, as Bun does. */
  loadsEnvFiles?: boolean
}

/** What a terminal would obey, or would let reorder or hide the text around it. */
const UNPRINTABLE = /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu

/** Writes control characters as JSON's `\uXXXX`, so that a visitor's text stays text. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) =>
    character
      .split('')
      .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
      .join(''),
  )
}

/** A line on standard error, apart from what a script reads. */
export const say = ({ err }: Terminal, text: string): void => err(`hakkefuin: ${printable(text)}\n`)

export const asJson = (value: unknown): string => `${printable(JSON.stringify(value))}\n`

export function asTable(rows: string[][]): string {
  const cells = rows.map((row) => row.map(printable))
  const widths = (cells[0] ?? []).map((_, column) =>
    cells.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0),
  )
  const line = (row: string[]): string =>
    row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join('  ')
  return cells.map((row) => `${line(row).trimEnd()}\n`).join('')
}

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`

const ROWS_PER_LOG_LINE = 10_000

/** Shows how far `work` has got: in place for a person, and a line now and then for a log. */
export async function withProgress(
  { err, interactive }: Terminal,
  work: (report: (total: number) => void) => Promise<number>,
): Promise<number> {
  let shown = 0
  try {
    return await work((total) => {
      if (!interactive && total - shown < ROWS_PER_LOG_LINE) return
      shown = total
      const text = `Deleted ${counted(total, 'row')} so far`
      err(interactive ? `\r${text}` : `${text}\n`)
    })
  } finally {
    if (interactive && shown) err('\n')
  }
}
