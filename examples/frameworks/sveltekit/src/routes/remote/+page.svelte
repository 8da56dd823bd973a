<script lang="ts">
import { isHttpError } from '@sveltejs/kit'
import type { PageProps } from './$types'
import { clearNote, getNote, saveNote } from './note.remote.ts'

let { data }: PageProps = $props()
let problem = $state('')
const note = getNote()

function show(error: unknown) {
  if (!isHttpError(error)) throw error
  problem = error.body.message
}
</script>

<p>Your note: {note.current}</p>
<p role="alert">{problem}</p>
<form {...saveNote}>
  <input {...saveNote.fields.token.as('hidden', data.token)} />
  <label>Note <input {...saveNote.fields.note.as('text')} /></label>
  <button type="submit">Save</button>
</form>
<button type="button" onclick={() => clearNote(data.token).catch(show)}>Clear</button>
