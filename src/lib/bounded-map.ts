/**
 * A map that forgets what was used least recently, in two halves: when the young half is full it
 * becomes the old one. That costs no bookkeeping on a hit.
 */
export class BoundedMap<Value> {
  readonly #halfBudget: number
  readonly #weigh: (key: string, value: Value) => number
  #young = new Map<string, Value>()
  #old = new Map<string, Value>()
  #youngWeight = 0

  constructor(budget: number, weigh: (key: string, value: Value) => number = () => 1) {
    this.#halfBudget = budget / 2
    this.#weigh = weigh
  }

  get(key: string): Value | undefined {
    const young = this.#young.get(key)
    if (young !== undefined) return young
    const old = this.#old.get(key)
    if (old !== undefined) this.set(key, old)
    return old
  }

  set(key: string, value: Value): void {
    if (this.#youngWeight >= this.#halfBudget) {
      this.#old = this.#young
      this.#young = new Map()
      this.#youngWeight = 0
    }
    this.#young.set(detach(key), value)
    this.#youngWeight += this.#weigh(key, value)
  }

  delete(key: string): void {
    this.#young.delete(key)
    this.#old.delete(key)
  }

  deleteWhere(matches: (value: Value) => boolean): void {
    for (const half of [this.#young, this.#old]) {
      for (const [key, value] of half) if (matches(value)) half.delete(key)
    }
  }
}

/** Copies a string. Engines keep a slice as a view, which would pin the whole header it came from. */
export function detach(text: string): string {
  return JSON.parse(JSON.stringify(text))
}
