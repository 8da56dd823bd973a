// Bundles an app with the published JavaScript of React Native and Expo, as Metro would for Android.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { OUTSIDE_ENV, runWith } from '../../../support/npm.ts'
import { bundle, ROOT } from '../../../support/runtimes.ts'

/** Unpacked, not installed: their dependencies are a whole toolchain. */
const UNPACKED = {
  'react-native': '0.89.1',
  'react-native-keychain': '11.0.0',
  expo: '59.0.1',
  'expo-secure-store': '58.0.4',
}
const INSTALLED = {
  'base64-js': '1.5.1',
  'flow-remove-types': '2.336.0',
  invariant: '2.2.4',
  'whatwg-fetch': '3.6.20',
  'whatwg-url-minimum': '0.2.0',
}

const NATIVE_MODULES = 'export const requireNativeModule = (name) => nativeModuleProxy[name]'
/** Entries that would start a whole app, cut down to their networking and native modules. */
const ENTRIES = {
  'react-native': `export { default as Platform } from 'react-native/Libraries/Utilities/Platform'
    export * as TurboModuleRegistry from 'react-native/Libraries/TurboModule/TurboModuleRegistry'`,
  'react-native/setup-env': "import 'react-native/Libraries/Core/setUpXHR'",
  'react-native/Libraries/Core/InitializeCore': '',
  expo: NATIVE_MODULES,
  'expo-modules-core': NATIVE_MODULES,
}

const run = runWith(OUTSIDE_ENV)

export async function installPlatforms(folder) {
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ dependencies: INSTALLED }))
  await run(folder, 'npm', 'install', '--prefer-offline', '--ignore-scripts')
  const unpack = async ([name, version]) => {
    const tarball = await run(folder, 'npm', 'pack', '-s', '--prefer-offline', `${name}@${version}`)
    const target = join(folder, 'node_modules', name)
    mkdirSync(target)
    await run(folder, 'tar', '-xzf', tarball.trim(), '-C', target, '--strip-components=1')
  }
  await Promise.all(Object.entries(UNPACKED).map(unpack))
}

function metro(folder) {
  const removeFlow = createRequire(join(folder, 'package.json'))('flow-remove-types')
  const setup = (build) => {
    build.onResolve({ filter: /^(?:react-native|expo)/ }, ({ path }) =>
      path in ENTRIES ? { path, namespace: 'entry' } : undefined,
    )
    build.onLoad({ filter: /./, namespace: 'entry' }, ({ path }) => ({
      contents: ENTRIES[path],
      resolveDir: folder,
    }))
    build.onLoad({ filter: /node_modules\/react-native\/.*\.js$/ }, ({ path }) => ({
      contents: String(removeFlow(readFileSync(path, 'utf8'))),
    }))
  }
  return { name: 'metro', setup }
}

/** Its exports become the global `app`. */
export function bundleApp(folder, entry) {
  return bundle(join(folder, entry), {
    format: 'iife',
    globalName: 'app',
    alias: {
      'hakkefuin/native': join(ROOT, 'src/clients/native/index.ts'),
      // By path, as their package.json exports none of these files.
      'react-native/Libraries': join(folder, 'node_modules/react-native/Libraries'),
      'expo/src': join(folder, 'node_modules/expo/src'),
    },
    resolveExtensions: ['.android.js', '.ts', '.js'],
    tsconfigRaw: {},
    plugins: [metro(folder)],
  })
}
