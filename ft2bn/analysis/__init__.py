"""The users' questions, one module each, returning plain result objects."""
