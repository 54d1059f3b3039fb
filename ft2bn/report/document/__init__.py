"""The report: one HTML file to read, print and sign."""
