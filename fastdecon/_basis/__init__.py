"""Meyer filters and the periodised basis."""
