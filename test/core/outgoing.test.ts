import { expect, test } from 'vitest'
import { resolveConfig } from '../../src/core/config/config.ts'
import { outgoing } from '../../src/core/response/outgoing.ts'
import { begin } from '../../src/core/rules/lifetime.ts'
import { admit, firstState, SIGNED_OUT, UNPAIRED } from '../../src/core/state/state.ts'
import { NO_COOKIE_DATA } from '../../src/core/steps/cookie-data.ts'
import { memoryStore } from '../../src/testing/memory-store.ts'
import { DAY, SECRET, START } from '../behaviour/site.ts'

const config = resolveConfig({
  secrets: SECRET,
  store: memoryStore(),
  sessionTime: '1d',
  bearer: true,
})
const terms = { cookieTime: 7 * DAY, sessionTime: DAY, attributes: '{}' }
const record = begin(
  { ...terms, id: 'id', csrf: 'token', retiredTokens: [], remember: true },
  START,
)
const key = { secret: 'secret', id: 'id', generation: 0 }
const grant = { key, expiresAt: record.expiresAt, remember: true }

const values = (json = '', more = {}) => ({ json, resend: false, replaces: '', ...more })
const cookieData = (more) => ({
  owner: 'ann',
  remember: true,
  data: values(),
  flash: values(),
  ...more,
})
const checked = { lookup: admit({ record }, key, UNPAIRED, START), checked: 'active' }
const signingIn = {
  ...checked,
  cookieData: cookieData(),
  changed: true,
  tokenUse: 'sent',
  owed: { auth: grant, pairing: record, lock: null },
}
const signingOut = {
  cookieData: NO_COOKIE_DATA,
  changed: true,
  owed: { auth: null, pairing: null, lock: null },
}
const writing = { cookieData: cookieData(), dataUsed: true, edits: { data: '{"a":1}' } }
const withFlash = { cookieData: cookieData({ flash: values('{"a":1}') }), dataUsed: true }
const combined = cookieData({ data: values('{"a":1}', { replaces: 'mark' }) })
const guest = { guest: { token: 'guest', sole: false, resend: true }, tokenUse: 'sent' }
const PAIR = ['auth', 'pairing']

function decide({ came = [], purpose = 'unknown', html = false, ...rest }, state) {
  const exchange = {
    came: (role) => came.includes(role),
    cameAny: () => came.length > 0,
    purpose: () => purpose,
    isHtml: () => html,
    status: 200,
    ...rest,
  }
  return outgoing(config, exchange, Object.freeze({ ...firstState({}), ...state }), START)
}

/** `auth 7` is set for seven days, `auth` until the browser closes, and `-auth` is taken away. */
const describeCookie = ({ role, content, expiresAt }) =>
  content ? [role, expiresAt && (expiresAt - START) / DAY].join(' ').trim() : `-${role}`

// biome-ignore format: one case a line
test.each([
  ['a static file', { came: PAIR }, {}, '', 'any'],
  ['a page for a stranger', { html: true }, {}, '', 'any'],
  ['a page for our cookies, before any check', { came: PAIR, html: true }, {}, '', 'private'],
  ['a returning visitor', { came: PAIR }, checked, '', 'private'],
  ['a rotation', { came: PAIR }, { ...checked, owed: { auth: grant } }, 'auth 7', 'never'],
  ['a sign-in', {}, signingIn, 'auth 7, pairing 7', 'never'],
  ['a sign-in over a lock', { came: ['lock'] }, signingIn, 'auth 7, -lock, pairing 7', 'never'],
  ['a sign-in, then an error', { failed: true }, signingIn, 'auth 7, pairing 7', 'never'],
  ['a sign-out', {}, signingOut, '-auth, -lock, -pairing', 'never'],
  ['a sign-out with data', { came: ['data', 'flash', 'guest'] }, signingOut, '-auth, -lock, -pairing, -data, -flash, -guest', 'never'],
  ['data read', { came: ['data'] }, { cookieData: cookieData({ data: values('{"a":1}') }), dataUsed: true }, '', 'private'],
  ['data written', { came: PAIR }, writing, 'data 400', 'never'],
  ['data written, not remembered', { came: PAIR }, { ...writing, cookieData: cookieData({ remember: false }) }, 'data', 'never'],
  ['data written while signed out', {}, { ...writing, cookieData: cookieData({ owner: '' }) }, 'data 1', 'never'],
  ['data written, then an error', { failed: true }, writing, '', 'any'],
  ['data written for another site', { foreign: true }, writing, '', 'any'],
  ['data written for a sibling site', { foreign: true, came: PAIR }, writing, 'data 400', 'never'],
  ['data cleared', { came: ['data'] }, { cookieData: cookieData({ data: values('{"a":1}') }), edits: { data: '' } }, '-data', 'never'],
  ['a combined cookie, read', { came: PAIR }, { cookieData: combined }, '', 'any'],
  ['a combined cookie, cleared', { came: PAIR }, { cookieData: combined, edits: { data: '' } }, 'data 400', 'never'],
  ['a combined cookie, upgraded', { came: PAIR }, { cookieData: combined, owed: { pairing: record } }, 'pairing 7, data 400', 'never'],
  ['a flash left', {}, { cookieData: cookieData(), edits: { flash: '{"a":1}' } }, 'flash 1', 'never'],
  ['a flash and a page load', { came: ['flash'], purpose: 'page' }, {}, '-flash', 'never'],
  ['a flash and a redirect', { came: ['flash'], purpose: 'page', status: 302 }, checked, '', 'private'],
  ['a flash and a background fetch', { came: ['flash'], purpose: 'background' }, withFlash, '', 'private'],
  ['a flash read in the background', { came: ['flash'], purpose: 'background' }, { ...withFlash, edits: { flashUsedUp: true } }, '-flash', 'never'],
  ['a flash and an unlabelled check', { came: ['flash'] }, checked, '-flash', 'never'],
  ['a flash and an unlabelled poll', { came: ['flash'], html: true }, { ...checked, checked: 'passive' }, '', 'private'],
  ['a flash and an unlabelled page', { came: ['flash'], html: true }, {}, '-flash', 'never'],
  ['a flash and a visitor that only reads', { came: ['flash'], purpose: 'page', readOnly: true }, withFlash, '', 'private'],
  ['a new signed-out token', {}, guest, 'guest 1', 'never'],
  ['a signed-out token, then a sign-in', {}, { ...guest, ...signingIn }, 'auth 7, pairing 7', 'never'],
  ['a bearer rotation', { came: ['flash'], purpose: 'page' }, { ...checked, bearer: true, owed: { bearer: key } }, '', 'never'],
])('%s', (_, exchange, state, cookies, caching) => {
  const decided = decide(exchange, state)
  expect([decided.cookies.map(describeCookie).join(', '), decided.caching]).toEqual([cookies, caching])
})

// biome-ignore format: one case a line
test.each([
  ['a token that was asked for', {}, { ...checked, tokenUse: 'sent' }, { csrfToken: 'token' }],
  ['a token that was only read', {}, { ...checked, tokenUse: 'read' }, { csrfToken: undefined }],
  ['a token, then an error', { failed: true }, guest, { csrfToken: undefined }],
  ['a bearer sign-in', {}, { ...signingIn, bearer: true, owed: { bearer: key } }, { bearer: key, csrfToken: undefined }],
  ['a bearer sign-out', {}, { bearer: true, changed: true, owed: { bearer: null } }, { bearer: null }],
  ['a 401 with no token', { status: 401 }, { lookup: SIGNED_OUT }, { challenge: 'Bearer' }],
  ['a 401 with a dead token', { status: 401 }, { lookup: SIGNED_OUT, bearer: true }, { challenge: 'Bearer error="invalid_token"' }],
  ['a 401 with a live token', { status: 401 }, { ...checked, bearer: true }, { challenge: 'Bearer' }],
  ['a 403', { status: 403 }, { lookup: SIGNED_OUT, bearer: true }, { challenge: undefined }],
])('the headers after %s', (_, exchange, state, headers) => {
  expect(decide(exchange, state)).toMatchObject(headers)
})
