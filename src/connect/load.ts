import { HakkefuinError } from '../util/errors.ts'

/** For `import('pg').catch(missing('pg'))`, a form that bundlers accept when `pg` is absent. */
export function missing(name: string): (cause: unknown) => never {
  return (cause) => {
    const message = `This database needs the package ${name}, which could not be loaded. Run: npm install ${name}`
    throw new HakkefuinError('missing_driver', message, { cause })
  }
}
