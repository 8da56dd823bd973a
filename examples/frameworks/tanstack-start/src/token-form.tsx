import type { ComponentProps } from 'react'

export function TokenForm({
  token,
  children,
  ...props
}: ComponentProps<'form'> & { token: string }) {
  return (
    <form method="post" {...props}>
      <input type="hidden" name="mhf_csrf_token" value={token} />
      {children}
    </form>
  )
}
