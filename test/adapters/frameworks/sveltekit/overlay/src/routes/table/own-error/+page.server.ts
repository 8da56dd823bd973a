export { actions } from '../actions/+page.server.ts'
