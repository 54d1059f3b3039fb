"""Trees with a history as networks in continuous time, and those as networks of time slices."""
