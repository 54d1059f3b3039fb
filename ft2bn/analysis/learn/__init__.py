"""A model's figures from field records."""
