"""Types a staged file's cells by its own conventions, and brings its rows into our shape."""
