<script setup lang="ts">
const { data, error } = await useFetch<string>('/table/data')
if (error.value) throw createError({ status: error.value.status })
</script>

<template>
  <p>{{ data }}</p>
</template>
