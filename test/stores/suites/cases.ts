import { beforeAll, describe, expect, test } from 'vitest'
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

/** Both suites, run by the program at `origin()`, which passes `/case` to `runCase`. */
export function describeCasesInside(runtime, origin, { behaviour = true } = {}) {
  describe.each([
    ['contract', storeContract(() => {})],
    ...(behaviour ? [['behaviour', behaviourCases]] : []),
  ])(`%s, inside ${runtime}`, (_, cases) => {
    test.each(cases.map(({ name }) => name))('%s', async (name) => {
      const response = await fetch(`${origin()}/case`, { method: 'POST', body: name })
      expect(await response.text()).toBe('passed')
    })
  })
}
