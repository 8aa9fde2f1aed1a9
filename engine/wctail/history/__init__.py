"""What the book's own past says: experience studies, back-tests and the roll-forward of a reserve."""
