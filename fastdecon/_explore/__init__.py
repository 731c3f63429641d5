"""The page that ``fastdecon explore`` serves. Its modules need Dash."""
