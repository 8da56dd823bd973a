type Names = [pattern: RegExp, name: string][]

// Order matters: Edge also claims to be Chrome, Chrome to be Safari, and Android to be Linux.
const BROWSERS: Names = [
  [/Edg\w*\//, 'Edge'],
  [/Firefox\/|FxiOS\//, 'Firefox'],
  [/Chrome\/|CriOS\//, 'Chrome'],
  [/Safari\//, 'Safari'],
  [/^curl\//, 'curl'],
]
const SYSTEMS: Names = [
  [/iPhone/, 'iPhone'],
  [/iPad/, 'iPad'],
  [/Android/, 'Android'],
  [/Windows/, 'Windows'],
  [/Macintosh/, 'macOS'],
  [/Linux/, 'Linux'],
]

/** A name that its owner would know a device by, such as "Firefox on Windows". */
export function deviceName(userAgent: string | null): string {
  const first = (names: Names): string | undefined =>
    names.find(([pattern]) => pattern.test(userAgent ?? ''))?.[1]
  return [first(BROWSERS), first(SYSTEMS)].filter(Boolean).join(' on ') || 'Unknown device'
}
