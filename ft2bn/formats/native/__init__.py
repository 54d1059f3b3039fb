"""The native format, in YAML or JSON."""
