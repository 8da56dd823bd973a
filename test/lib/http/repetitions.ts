import fc from 'fast-check'

/** Long text: a few runs, each of which repeats a short pattern of these pieces. */
export function repetitionsOf(...pieces) {
  const pattern = fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 3 })
  const length = fc.oneof(fc.integer({ min: 1, max: 40 }), fc.integer({ min: 2000, max: 12_000 }))
  const run = fc.tuple(pattern, length).map(([some, atLeast]) => {
    const text = some.join('')
    return text.repeat(Math.ceil(atLeast / text.length))
  })
  return fc.array(run, { minLength: 1, maxLength: 5 }).map((runs) => runs.join(''))
}
