import { table } from '@/traps/table'

export const GET = (request: Request) => table.control(new URL(request.url).searchParams)
