<script setup lang="ts">
definePageMeta({ middleware: 'signed-in' })

const { data, refresh } = await useFetch('/api/home')
const problem = ref('')

async function save({ target }: Event) {
  const body = Object.fromEntries(new FormData(target as HTMLFormElement))
  try {
    await $fetch('/api/note', { method: 'POST', body })
    problem.value = ''
    await refresh()
  } catch {
    problem.value = 'That was not saved. Reload the page.'
  }
}
</script>

<template>
  <main v-if="data">
    <h1>Signed in as {{ data.user }}</h1>
    <p role="status">{{ problem || data.notice }}</p>
    <p>{{ data.note }}</p>
    <TokenForm :token="data.token" action="/api/note" @submit.prevent="save">
      <label>Note <input name="note" maxlength="200" /></label>
      <button type="submit">Save</button>
    </TokenForm>
    <TokenForm :token="data.token" action="/api/lock">
      <button type="submit">Lock</button>
    </TokenForm>
    <TokenForm :token="data.token" action="/api/sign-out">
      <button type="submit">Sign out</button>
    </TokenForm>
    <NuxtLink to="/other">Other page</NuxtLink>
  </main>
</template>
