"""The interactive diagnosis page, and the local server behind it."""
