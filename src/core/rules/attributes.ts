import type { SessionRecord } from './record.ts'

type Values = Record<string, unknown>

/** What the holder of a generation sees: nothing that a later `authUpdate` granted or took away. */
export function attributesFor(record: SessionRecord, generation: number): Values {
  const attributes: Values = JSON.parse(record.attributes)
  if (generation === record.generation) return attributes
  for (const [key, changedIn] of Object.entries(record.changedIn ?? {})) {
    if (generation < changedIn) delete attributes[key]
  }
  return attributes
}

/**
 * For a proof, which makes its cookie the newest. A copy from before a second factor must not come
 * by that grant with the password alone, so the session keeps only what that cookie could see.
 */
export function keepVisibleTo(record: SessionRecord, generation: number): SessionRecord {
  return { ...record, attributes: JSON.stringify(attributesFor(record, generation)) }
}

/** For `sessions.update`. The marks of keys that have gone go too, which bounds the row's size. */
export function replaceAttributes(record: SessionRecord, attributes: string): SessionRecord {
  const replaced = { ...record, attributes }
  return markChanges(replaced, replaced)
}

/** Marks the attributes in which `updated`, a new generation, differs from `record`. */
export function markChanges(record: SessionRecord, updated: SessionRecord): SessionRecord {
  const before = new Map(Object.entries(JSON.parse(record.attributes)))
  const marked = new Map(Object.entries(record.changedIn ?? {}))
  const marks = Object.entries(JSON.parse(updated.attributes))
    .map(([key, value]): [string, number] => {
      const same = JSON.stringify(before.get(key)) === JSON.stringify(value)
      return [key, same ? (marked.get(key) ?? 0) : updated.generation]
    })
    .filter(([, generation]) => generation > 0)
  return { ...updated, changedIn: marks.length > 0 ? Object.fromEntries(marks) : undefined }
}
