<script lang="ts">
import Form from '#lib/Form.svelte'
import type { PageProps } from './$types'

let { data, form }: PageProps = $props()
</script>

<h1>Signed in as {data.identity}</h1>
<p role="status">{data.message}</p>
<p role="alert">{form?.problem}</p>
<p>{data.note}</p>

<Form action="?/save" token={data.token}>
  <label>Note <input name="note" maxlength="200" /></label>
  <button type="submit">Save</button>
</Form>
<Form action="?/lock" token={data.token}><button type="submit">Lock</button></Form>
<!-- Not enhanced, so that the router forgets all that it has loaded. -->
<form method="post" action="?/signOut">
  <input type="hidden" name="mhf_csrf_token" value={data.token} />
  <button type="submit">Sign out</button>
</form>

<a href="/other">Other page</a>
<a href="/remote">Remote functions</a>
