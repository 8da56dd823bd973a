import type { Mutation } from '../mutations.ts'

export const VAULT: Mutation[] = [
  {
    rule: 'one-refresh',
    fault: 'nobody waits for a turn',
    file: 'extras/vault/turn.ts',
    replace: 'this.#admits(latest) && !this.#isHeld(latest)',
    by: 'this.#admits(latest)',
  },
  {
    rule: 'one-refresh',
    fault: 'a turn lasts a tenth as long',
    file: 'extras/vault/turn.ts',
    replace: '30 * SECOND',
    by: '3 * SECOND',
  },
  {
    rule: 'saved',
    fault: "a late change overwrites another's",
    file: 'extras/vault/turn.ts',
    replace: 'latest.vault === before &&',
    by: '',
  },
  {
    rule: 'saved',
    fault: 'a change starts from the row as the check read it',
    file: 'extras/vault/index.ts',
    replace: 'turn.record?.vault',
    by: 'session.record.vault',
  },
  {
    rule: 'dead-holder',
    fault: 'a turn lasts twice as long',
    file: 'extras/vault/turn.ts',
    replace: '30 * SECOND',
    by: '60 * SECOND',
  },
  {
    rule: 'own-vault',
    fault: 'a locked session reads its vault',
    file: 'extras/vault/index.ts',
    replace: 'passed && hasSession',
    by: 'hasSession',
  },
  {
    rule: 'own-vault',
    fault: 'a cache lets a revoked session read its vault',
    file: 'extras/vault/index.ts',
    replace: ', cache: false',
    by: '',
  },
  {
    rule: 'own-vault',
    fault: "an empty vault shows the isolate's last",
    file: 'extras/vault/index.ts',
    replace: 'const { record, key } = session',
    by: 'if (session.record.vault) vault.last = session; const { record, key } = vault.last ?? session',
  },
  {
    rule: 'honest-vault',
    fault: 'a save whose reply is lost times out once another follows it',
    file: 'extras/vault/turn.ts',
    replace: '|| isEarly',
    by: '',
  },
  {
    rule: 'honest-vault',
    fault: 'a caller who loses a race gives up',
    file: 'extras/vault/turn.ts',
    replace: 'if (this.#isMine(record)) return true',
    by: 'if (this.#isMine(record)) return this.#session.record.revision + 1 === record.revision',
  },
]
