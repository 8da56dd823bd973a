<p>Behind the hook</p>
