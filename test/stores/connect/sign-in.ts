// A program for any runtime: it signs in on the store that its argument describes, and prints how
// many sessions that identity then has.
import process from 'node:process'
import { openStore } from '../../../src/stores/connect/index.ts'
import { browse, createApp } from '../app.ts'

const store = await openStore(JSON.parse(process.argv[2] ?? '{}'))
const app = createApp(store)
const browser = browse([app], {})
await browser.post('/signIn?änn')
const { status } = await browser.get('/hasAuth')
console.log(JSON.stringify({ status, sessions: (await app.auth.sessions.list('änn')).length }))
await store.close()
