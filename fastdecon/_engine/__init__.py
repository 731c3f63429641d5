"""The planner, which builds a list of steps once, and the executor, which runs it."""
