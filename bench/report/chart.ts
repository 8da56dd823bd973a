import {
  CONTENDERS,
  keysOf,
  microsOf,
  type Name,
  type Results,
  SCENARIOS,
  type Scenario,
} from '../plan.ts'
import { cell } from './format.ts'
import { placeOf } from './tables.ts'

type Requests = Results['requests'][number]

const PANELS = [
  ['node', 'embedded', 'returning'],
  ['workerd', 'delayed', 'browsing'],
] as const

const WIDTH = 760
const MARGIN = 20
const BARS_LEFT = 210
const LONGEST_BAR = 430
const ROW = 24
const PANEL_HEAD = 44
const HEAD = 52

// It brings its own background, so it is legible whichever theme the page around it has.
const STYLE = `
  text { font: 13px system-ui, sans-serif; fill: #1f2328 }
  .title { font-size: 16px } .title, .strong { font-weight: 600 } .note { fill: #59636e }
  .card { fill: #fff; stroke: #d1d9e0 } .peer { fill: #9aa4af } .ours { fill: #0969da }
  @media (prefers-color-scheme: dark) {
    text { fill: #f0f6fc } .note { fill: #a5aeb8 }
    .card { fill: #0d1117; stroke: #3d444d } .peer { fill: #656c76 } .ours { fill: #4493f8 }
  }`

function text(x: number, y: number, content: string, attributes: string): string {
  return `<text x="${x}" y="${y}" ${attributes}>${content}</text>`
}

function panel(
  requests: Requests,
  scenario: Scenario,
  top: number,
): { shapes: string[]; bottom: number } {
  const outcomes = requests.scenarios[scenario] ?? {}
  const time = (name: Name): number => microsOf(outcomes[name])
  const names = keysOf(outcomes)
    .filter((name) => time(name) >= 0)
    .sort((a, b) => time(a) - time(b))
  const slowest = Math.max(...names.map(time))
  const bars = names.flatMap((name, index) => {
    const y = top + PANEL_HEAD + index * ROW
    const length = Math.max(1, Math.round((time(name) / slowest) * LONGEST_BAR))
    const ours = CONTENDERS[name].file === 'hakkefuin'
    const weight = `class="${ours ? 'strong' : 'plain'}"`
    return [
      text(BARS_LEFT - 10, y + 13, CONTENDERS[name].label, `${weight} text-anchor="end"`),
      `<rect x="${BARS_LEFT}" y="${y}" width="${length}" height="16" class="${ours ? 'ours' : 'peer'}"/>`,
      text(BARS_LEFT + length + 8, y + 13, cell(outcomes[name]), weight),
    ]
  })
  return {
    shapes: [
      text(MARGIN, top + 32, `${placeOf(requests)}: ${SCENARIOS[scenario]}`, 'class="strong"'),
      ...bars,
    ],
    bottom: top + PANEL_HEAD + names.length * ROW,
  }
}

/** With the database in the process, and with it far from the edge. */
export function chart({ requests }: Results): string {
  const title = 'A session check'
  const note =
    'Median time per request, with its queries in brackets. Each panel has its own scale.'
  const shapes = [text(MARGIN, 30, title, 'class="title"'), text(MARGIN, 50, note, 'class="note"')]
  let top = HEAD
  for (const [runtime, store, scenario] of PANELS) {
    const run = requests.find((one) => one.runtime === runtime && one.store === store)
    if (!run) continue
    const drawn = panel(run, scenario, top)
    shapes.push(...drawn.shapes)
    top = drawn.bottom
  }
  const height = top + MARGIN / 2
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">
<title>${title}</title>
<style>${STYLE}
</style>
<rect x="0.5" y="0.5" width="${WIDTH - 1}" height="${height - 1}" rx="6" class="card"/>
${shapes.join('\n')}
</svg>
`
}
