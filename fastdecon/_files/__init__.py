"""Tables on disk, as people save them. What is ambiguous is refused, never guessed."""
