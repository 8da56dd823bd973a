<script setup lang="ts">
const { data } = await useFetch('/api/form')
</script>

<template>
  <TokenForm v-if="data" :token="data.token">
    <h1>Locked</h1>
    <p role="status">{{ data.notice }}</p>
    <label>Password <input name="password" type="password" required /></label>
    <button type="submit">Unlock</button>
  </TokenForm>
</template>
