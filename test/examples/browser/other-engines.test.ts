import { FIREFOX, WEBKIT } from './engines/index.ts'
import { testMainFlow } from './main-flow.ts'

testMainFlow(FIREFOX)
testMainFlow(WEBKIT)
