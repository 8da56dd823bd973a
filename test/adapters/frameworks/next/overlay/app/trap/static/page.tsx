export default function Static() {
  return <p>The same for everyone</p>
}
