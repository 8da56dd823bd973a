<script setup lang="ts">
defineProps<{ token: string }>()
</script>

<template>
  <form method="post">
    <input type="hidden" name="mhf_csrf_token" :value="token" />
    <slot />
  </form>
</template>
