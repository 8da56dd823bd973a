<script setup lang="ts">
const { data } = await useFetch('/api/me')
</script>

<template>
  <p>Seen by {{ data?.user ?? 'nobody' }}</p>
</template>
