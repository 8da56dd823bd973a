export default function About() {
  return <h1>Prerendered</h1>
}
