"""Dynamic fault trees as Storm reads them: Galileo and its JSON."""
