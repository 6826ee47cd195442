"""Correcting a result in the browser: a session on its folder, and the server that the page talks to."""
