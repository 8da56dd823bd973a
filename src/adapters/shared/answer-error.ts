import type { Visitor } from '../../core/api/visitor.ts'

/** The visitor's answer to what a handler threw. Where it has none, the error is thrown again. */
export async function answerError(
  visitor: Visitor | undefined,
  error: unknown,
  page?: Response,
): Promise<Response> {
  const answer = await visitor?.fail(error, page)
  if (answer) return answer
  throw error
}
