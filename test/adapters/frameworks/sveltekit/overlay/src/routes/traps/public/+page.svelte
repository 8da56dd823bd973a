<p>For everyone</p>
