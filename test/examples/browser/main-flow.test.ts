import { CHROMIUM } from './engines/index.ts'
import { testMainFlow } from './main-flow.ts'

testMainFlow(CHROMIUM)
