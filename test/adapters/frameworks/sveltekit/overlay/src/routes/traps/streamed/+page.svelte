<script lang="ts">
import type { PageProps } from './$types'

let { data }: PageProps = $props()
</script>

{#await data.late then text}{text}{/await}
