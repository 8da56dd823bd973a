export async function* pieces() {
  yield Buffer.from('a')
  await new Promise((resolve) => setTimeout(resolve, 20))
  yield Buffer.from('b')
}
