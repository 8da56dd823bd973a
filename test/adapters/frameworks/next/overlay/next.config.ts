export default {
  experimental: { cpus: 1 },
  typescript: { tsconfigPath: 'tsconfig.traps.json' },
}
