"""Methods that tell the people of each source which exit to take."""
