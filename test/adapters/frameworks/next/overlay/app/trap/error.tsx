'use client'

export default function Failed({ error }: { error: { digest?: string } }) {
  return <p>{`Failed: ${error.digest}`}</p>
}
