"""Fault trees as Bayesian networks: reliability forward, diagnosis backward."""
