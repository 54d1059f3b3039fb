"""Bayesian networks that keep their structure, and their expansion to tables."""
