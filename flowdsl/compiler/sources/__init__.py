"""The texts that a program is made of, and what is kept of them."""
