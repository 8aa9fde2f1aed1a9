"""A back-test: the book as it stood at an earlier date, projected, and set beside what followed."""
