"""The planner: from a kernel, a length and options to executors."""
