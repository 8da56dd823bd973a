<script setup lang="ts">
definePageMeta({ middleware: 'signed-in' })

const { data } = await useFetch('/api/me')
</script>

<template>
  <main v-if="data">
    <h1>Another page for {{ data.user }}</h1>
    <NuxtLink to="/">Home</NuxtLink>
  </main>
</template>
