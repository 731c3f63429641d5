"""The executor's loop over records, and its entries from Python, Numba and C."""
