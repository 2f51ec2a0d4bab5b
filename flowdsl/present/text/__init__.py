"""Results, tables and diagnostics as text for a terminal or a program."""
