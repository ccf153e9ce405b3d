"""Results: their document, their tables and their files."""
