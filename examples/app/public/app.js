// Every page works without this file. It adds tabs that follow each other, the inactivity lock,
// the live line and local times.
import { createClient } from '/hakkefuin/clients/browser/index.js'

const LOCK_AFTER_SECONDS = 5 * 60
const RECONNECT_MS = 3000
const FORM_PATIENCE_MS = 10_000

const { shown } = document.body.dataset
const live = document.querySelector('#live')
let sendingForm = false

/** The names that views/layout.ts gives to states. */
function nameOf({ result, data, canUnlock }) {
  if (result === 1) return `session-${data.id}`
  if (result === 2) return canUnlock ? 'locked' : 'locked-out'
  return 'signed-out'
}

function follow(state) {
  if (shown === 'any' || shown === nameOf(state)) return
  document.body.hidden = true
  // Not reload(), which would send a form again. The server redirects to whatever fits now.
  const here = location.pathname.replace(/^\/unlock$/, '/lock') + location.search
  // Leaving while a form is on its way would lose the cookies of its answer.
  setTimeout(() => location.replace(here), sendingForm ? FORM_PATIENCE_MS : 0)
}

const client = createClient({ lockAfter: LOCK_AFTER_SECONDS, onChange: follow })

addEventListener('submit', () => {
  sendingForm = true
})
addEventListener('pageshow', ({ persisted }) => persisted && location.reload())

function connect() {
  const socket = new WebSocket(`${location.origin.replace('http', 'ws')}/live`)
  socket.onmessage = ({ data }) => {
    const { devices } = JSON.parse(data)
    live.textContent = `Live: signed in on ${devices} ${devices === 1 ? 'device' : 'devices'}`
    live.classList.add('connected')
  }
  socket.onclose = () => {
    live.textContent = 'Reconnecting…'
    live.classList.remove('connected')
    // If the session has ended or is locked, this leads to follow(). An outage changes nothing.
    client.status().catch(() => {})
    setTimeout(connect, RECONNECT_MS)
  }
}

if (live) connect()

const localTime = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' })
for (const time of document.querySelectorAll('time')) {
  time.textContent = localTime.format(new Date(time.dateTime))
}
