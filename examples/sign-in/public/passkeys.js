// A passkey button fetches a challenge, has the authenticator answer it, and posts its form.
const ask = {
  get: (options) =>
    navigator.credentials.get({
      publicKey: PublicKeyCredential.parseRequestOptionsFromJSON(options),
    }),
  create: (options) =>
    navigator.credentials.create({
      publicKey: PublicKeyCredential.parseCreationOptionsFromJSON(options),
    }),
}

async function submitWithPasskey({ form, dataset }) {
  const body = new URLSearchParams(new FormData(form))
  const response = await fetch(dataset.challenge, { method: 'POST', body })
  if (!response.ok) throw new Error('Reload the page, and try again.')
  const { options, token } = await response.json()
  const answer = JSON.stringify(await ask[dataset.passkey](options))
  for (const [name, value] of Object.entries({ token, answer })) {
    form.append(Object.assign(document.createElement('input'), { type: 'hidden', name, value }))
  }
  form.submit()
}

document.addEventListener('submit', (event) => {
  if (!event.submitter?.dataset.passkey) return
  event.preventDefault()
  submitWithPasskey(event.submitter).catch((error) => {
    document.querySelector('[role=alert]').textContent = `No passkey was used. ${error.message}`
  })
})
