import { test, vi } from 'vitest'
import { memoryStore } from '../../src/testing/index.ts'
import { behaviourCases } from './index.ts'

vi.mock('hono', () => import('hono4'))
vi.mock('hono/cors', () => import('hono4/cors'))
vi.mock('hono/http-exception', () => import('hono4/http-exception'))

for (const { name, run } of behaviourCases.filter(({ name }) => name.startsWith('hono:'))) {
  test(`Hono 4, ${name}`, () => run(memoryStore()))
}
