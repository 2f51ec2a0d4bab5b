"""Methods for `lex_max`."""
