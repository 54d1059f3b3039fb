"""How each result reads: one module for each module of `analysis`, with a function `view`."""
