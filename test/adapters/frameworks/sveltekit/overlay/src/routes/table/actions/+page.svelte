<script lang="ts">
import type { PageProps } from './$types'

let { data, form }: PageProps = $props()
</script>

<p>{data.text}</p>
<p>Problem: {form?.problem}</p>
