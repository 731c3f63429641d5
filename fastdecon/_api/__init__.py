"""What users call: checks, options, kernels, plans and results."""
