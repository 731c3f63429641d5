"""The public kernels: each checks its arguments, then calls the private ones."""
