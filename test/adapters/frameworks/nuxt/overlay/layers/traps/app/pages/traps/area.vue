<template>
  <p>Private</p>
</template>
