"""Random streams, and laws in the form that compiled kernels draw from."""
