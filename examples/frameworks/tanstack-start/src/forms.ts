import { redirect } from '@tanstack/react-router'

type Fields = Record<string, unknown>

/** A script sends an object. Without JavaScript the browser sends the form. */
export const fields = (data: Fields | FormData): Fields =>
  data instanceof FormData ? Object.fromEntries(data) : data

export const goTo = (href: string) => redirect({ href, statusCode: 303 })
