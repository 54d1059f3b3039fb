"""Engines answer a query on a network; solvers answer a question on a tree."""
