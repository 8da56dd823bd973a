<script setup lang="ts">
const { data } = await useFetch('/api/form')
</script>

<template>
  <TokenForm v-if="data" :token="data.token">
    <h1>Welcome</h1>
    <p role="status">{{ data.notice }}</p>
    <label>User <input name="user" required /></label>
    <label>Password <input name="password" type="password" required /></label>
    <button type="submit">Sign in</button>
  </TokenForm>
</template>
