"""The executor, which runs a list of steps; the order of those steps; and batches."""
