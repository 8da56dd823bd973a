<p>Built ahead</p>
