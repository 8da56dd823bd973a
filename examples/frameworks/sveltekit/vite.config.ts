import cloudflare from '@sveltejs/adapter-cloudflare'
import node from '@sveltejs/adapter-node'
import { sveltekit } from '@sveltejs/kit/vite'
import { defineConfig } from 'vite'

const experimental = { remoteFunctions: true }

export default defineConfig(({ mode }) =>
  mode === 'cloudflare'
    ? {
        plugins: [sveltekit({ adapter: cloudflare(), experimental })],
        resolve: { alias: { '#lib/server/platform.ts': '/src/lib/server/cloudflare.ts' } },
      }
    : { plugins: [sveltekit({ adapter: node(), experimental })] },
)
