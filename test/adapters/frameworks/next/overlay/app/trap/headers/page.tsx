import { headers } from 'next/headers'
import { Verdict } from '../verdict'

export default async function ShownHeaders({ searchParams }: PageProps<'/trap/headers'>) {
  const lines = [...(await headers())].filter(([name]) => name.startsWith('x-'))
  return (
    <>
      {'unused' in (await searchParams) || <Verdict />}
      <pre>{lines.map((line) => `${line.join('=')}\n`).join('')}</pre>
    </>
  )
}
