import { others } from '@/traps/others'

export default async function Admin({ params }: PageProps<'/admin/[who]'>) {
  const { who } = await params
  const { identity } = await others[who as keyof typeof others].requireAuth()
  return <p>{`Private, for ${identity}`}</p>
}
