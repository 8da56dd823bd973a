// What a phone gives to JavaScript: the native modules. These stand-ins send real HTTP with Node.
import { randomUUID } from 'node:crypto'
import { EventEmitter } from 'node:events'
import { createContext, runInContext } from 'node:vm'

/** As Android's, it follows every redirect. */
function networking(emit, blobs) {
  async function send(method, url, id, headers, data) {
    const body = data.string ?? (data.base64 && Buffer.from(data.base64, 'base64'))
    const response = await fetch(url, { method, headers: [...headers], body })
    const bytes = Buffer.from(await response.arrayBuffer())
    const blobId = randomUUID()
    blobs.set(blobId, bytes)
    const answered = Object.fromEntries(response.headers)
    emit('didReceiveNetworkResponse', [id, response.status, answered, response.url])
    emit('didReceiveNetworkData', [id, { blobId, offset: 0, size: bytes.length }])
  }
  return {
    sendRequest: (method, url, id, ...rest) =>
      send(method, url, id, ...rest).then(
        () => emit('didCompleteNetworkResponse', [id]),
        (error) => emit('didCompleteNetworkResponse', [id, error.message]),
      ),
  }
}

function expoFetchModule() {
  const answers = new WeakMap()
  class NativeResponse extends EventEmitter {
    get _rawHeaders() {
      return [...answers.get(this).headers]
    }
    get status() {
      return answers.get(this).status
    }
    get url() {
      return answers.get(this).url
    }
    get redirected() {
      return answers.get(this).redirected
    }
    text() {
      return answers.get(this).text()
    }
    startStreaming() {
      return answers.get(this).bytes()
    }
    cancelStreaming() {}
  }
  class NativeRequest {
    constructor(response) {
      this.response = response
    }
    async start(url, { method, headers, redirect }, body) {
      answers.set(this.response, await fetch(url, { method, headers, redirect, body }))
    }
  }
  return { NativeRequest, NativeResponse }
}

/** Runs a bundle with none of Node's `fetch`, `Request` or `URL`, and gives what it exports. */
export function runOnDevice(script, env) {
  const [blobs, keychain] = [new Map(), new Map()]
  const emit = (...event) => device.__rctDeviceEventEmitter.emit(...event)
  const modules = {
    PlatformConstants: {},
    Networking: networking(emit, blobs),
    BlobModule: { getConstants: () => ({}), addNetworkingHandler() {}, createFromParts() {} },
    FileReaderModule: { readAsText: async ({ blobId }) => String(blobs.get(blobId)) },
    ExpoFetchModule: expoFetchModule(),
    ExpoSecureStore: {
      getValueWithKeyAsync: async (key) => keychain.get(key) ?? null,
      setValueWithKeyAsync: async (value, key) => keychain.set(key, value),
      deleteValueWithKeyAsync: async (key) => keychain.delete(key),
    },
    RNKeychainManager: {
      getGenericPasswordForOptions: async ({ service }) =>
        keychain.has(service) && { password: keychain.get(service) },
      setGenericPasswordForOptions: async ({ service }, _user, value) =>
        keychain.set(service, value),
      resetGenericPasswordForOptions: async ({ service }) => keychain.delete(service),
    },
  }
  const device = createContext({
    ...{ atob, console, setTimeout, performance, ReadableStream, TextDecoder, TextEncoder },
    __DEV__: false,
    __turboModuleProxy: (name) => modules[name],
    nativeModuleProxy: modules,
    process: { env },
  })
  runInContext(`var global = globalThis\n${script}`, device)
  return { ...device.app, keychain }
}
