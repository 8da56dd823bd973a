export {
  type Agent,
  type AgentInit,
  type AgentOptions,
  createAgent,
  signedInAgent,
} from './agent.ts'
export { memoryStore } from './memory-store.ts'
export { storeContract } from './store-contract.ts'
