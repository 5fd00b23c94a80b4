"""One self-contained page that tells whether a recording is any good, and where."""
