export { action } from './update'

export default function Page() {
  return null
}
