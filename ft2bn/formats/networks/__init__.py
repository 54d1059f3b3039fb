"""Exports of Bayesian networks."""
