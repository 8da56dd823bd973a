import { getVisitor } from '@/lib/auth'

export async function Verdict() {
  const check = await (await getVisitor()).hasAuth()
  const text = 'reason' in check ? check.reason : `${check.code} ${check.data.identity}`
  return <p id="verdict">{`Verdict: ${text}`}</p>
}
