import type { SessionInfo } from 'hakkefuin'
import { html } from 'hono/html'
import { deviceName } from '../model/devices.ts'
import { type Frame, framedPage } from './layout.ts'
import { type Html, icon, postButton, time } from './parts.ts'

function row(device: SessionInfo, { session, token }: Frame): Html {
  const name = deviceName(device.userAgent)
  const current = device.id === session.id
  const label = html`End session<span class="unseen"> of ${name}</span>`
  return html`<li>
    <div class="emblem">${icon(device.userAgent?.includes('Mobile') ? 'phone' : 'laptop')}</div>
    <div class="about">
      <h2>
        ${name}
        ${current && html`<span class="badge current">This device</span>`}
        ${device.locked && html`<span class="badge">Locked</span>`}
      </h2>
      <p class="muted">Active ${time(device.lastActiveAt)}</p>
      <p class="agent" title="${device.userAgent}">${device.userAgent}</p>
    </div>
    ${!current && postButton(`/devices/${device.id}/end?next=/devices`, token, label, 'danger')}
  </li>`
}

export function devicesPage(frame: Frame, devices: SessionInfo[]): Html {
  const rank = ({ id, lastActiveAt }: SessionInfo): number =>
    id === frame.session.id ? Number.MAX_SAFE_INTEGER : lastActiveAt
  const rows = devices.toSorted((a, b) => rank(b) - rank(a)).map((device) => row(device, frame))
  return framedPage(
    'Devices',
    frame,
    html`<h1>Devices</h1>
    <p class="muted">Everywhere that ${frame.session.identity} is signed in.</p>
    <ul class="card devices">${rows}</ul>`,
  )
}
