"""Questions about a history: exact Markov chains, time slices and simulation."""
