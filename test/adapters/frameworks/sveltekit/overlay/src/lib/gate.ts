// Holds a part of a page back until the test has seen the headers.
let gate = Promise.withResolvers<void>()

export const opened = () => gate.promise

export function open() {
  gate.resolve()
  gate = Promise.withResolvers()
}
