"""What does the book's own past say? Annual costs, experience, and the movement between valuations."""
