import { expect, test } from 'vitest'
import { ask, cookiesSetBy, credentialsOfAnn, PAGE_LOAD, roundTrips } from './steps.ts'

export function ownProxyTests(site) {
  async function visit(path) {
    const { cookie } = await credentialsOfAnn(site)
    const answer = {}
    answer.lookups = await roundTrips(site, async () => {
      const response = await ask(site, path, { ...PAGE_LOAD, cookie, 'x-unwanted': '1' })
      answer.status = response.status
      answer.cookies = cookiesSetBy(response)
      answer.html = await response.text()
    })
    return answer
  }

  test('answers by itself, with no lookup', async () => {
    expect(await visit('/own/redirect')).toMatchObject({ status: 307, lookups: 0 })
  })

  test('rewrites and sets a cookie', async () => {
    const { html, cookies, lookups } = await visit('/own/rewrite')
    expect([cookies, lookups]).toEqual([{ own: 'cookie' }, 1])
    expect(html).toMatch(/Verdict: 200 ann.*x-unwanted=1/s)
  })

  test("changes the request's headers", async () => {
    const { html, lookups } = await visit('/own/headers')
    expect(lookups).toBe(1)
    expect(html).toMatch(/Verdict: 200 ann.*x-own=header/s)
    expect(html).not.toContain('x-unwanted')
  })
}
