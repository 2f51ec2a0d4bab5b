"""Help and completion, for the REPL and the language server."""
