<script lang="ts">
import type { PageProps } from './$types'

let { data }: PageProps = $props()
</script>

<p>{data.text}</p>
