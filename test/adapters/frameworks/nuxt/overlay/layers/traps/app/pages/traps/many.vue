<script setup lang="ts">
const paths = ['/api/me', '/api/home', '/api/me?at=secret']
const answers = await Promise.all(paths.map((path) => useFetch<{ user: string }>(path)))
const users = answers.map(({ data }) => data.value?.user ?? 'nobody').join(', ')
</script>

<template>
  <p>Seen by {{ users }}</p>
</template>
