"""What is said about a finished record: findings, summary, plots."""
