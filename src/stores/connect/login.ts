import { numberOption } from './dsn.ts'
import type { RedisTarget, ServerTarget } from './target.ts'

export type Env = Record<string, string | undefined>

/** Where a driver connects over TCP, and as whom. What is left out, the driver decides. */
export interface Login {
  host: string
  port: number | undefined
  user: string | undefined
  password: string | undefined
  database: string | undefined
  /** The path of a Unix socket, which mysql2 uses in place of the host. */
  socket: string | undefined
}

export function authority({ host, port }: Pick<Login, 'host' | 'port'>): string {
  return `${host.includes(':') ? `[${host}]` : host}${port ? `:${port}` : ''}`
}

/** An option replaces its part of the URL, and pg fills the gaps from the environment. */
export function login(target: ServerTarget | RedisTarget, env: Env): Login {
  const { options, driver } = target
  const { PGHOST, PGPORT, PGDATABASE }: Env = driver === 'pg' ? env : {}
  return {
    host: options.get('host') || target.host || PGHOST || 'localhost',
    port: numberOption(target, 'port') ?? target.port ?? (Number(PGPORT) || undefined),
    user: options.get('user') || target.user || undefined,
    password: options.get('password') || target.password || undefined,
    database: options.get('dbname') || target.database || PGDATABASE || undefined,
    socket: driver === 'mysql2' ? (options.get('socket') ?? options.get('socketpath')) : undefined,
  }
}
