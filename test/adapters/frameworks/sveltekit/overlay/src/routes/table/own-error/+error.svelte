<p>Our own error page</p>
