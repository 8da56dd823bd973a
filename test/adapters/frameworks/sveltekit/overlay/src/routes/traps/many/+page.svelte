<script lang="ts">
import type { PageProps } from './$types'

let { data }: PageProps = $props()
</script>

<p>Seen by {data.layout}, {data.page}, {data.nested}, {data.universal}</p>
