import { describeBehaviour, describeContract } from './cases.ts'
import { describeErrors } from './errors.ts'
import { describeSchema } from './schema.ts'

/** What every store has to pass. */
export function describeStore(backend) {
  describeContract(backend)
  describeBehaviour(backend)
  describeSchema(backend)
  describeErrors(backend)
}
