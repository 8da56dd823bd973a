import { Token } from '../../token'
import { asTwin } from '../../trap/actions'

export default function TwinsForm() {
  return (
    <form action={asTwin}>
      <Token />
      <button type="submit">Act</button>
    </form>
  )
}
