import Bowser from 'bowser'

/** Such as "Firefox on Windows". The browser says what it likes, so this is a hint, and text. */
export function deviceName(userAgent: string | null | undefined): string {
  const parsed = userAgent ? Bowser.parse(userAgent.slice(0, 256)) : undefined
  return [parsed?.browser.name, parsed?.os.name].filter(Boolean).join(' on ') || 'Unknown device'
}
