import { beforeAll, describe, test } from 'vitest'
import { storeContract } from '../../../src/testing/index.ts'
import { behaviourCases } from '../../behaviour/index.ts'

function describeOnOneStore(title, backend, casesFor) {
  describe(title, () => {
    let store
    beforeAll(() => {
      store = backend.open({ table: backend.newTable() }, { lasting: true }).store
    })
    for (const { name, run } of casesFor(() => store)) test(name, () => run(store))
  })
}

export const describeContract = (backend) => describeOnOneStore('contract', backend, storeContract)

export const describeBehaviour = (backend) =>
  describeOnOneStore('behaviour', backend, () => behaviourCases)
