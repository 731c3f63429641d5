"""The one road that data takes, and how a batch is sent down it."""
