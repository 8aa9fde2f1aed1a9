"""A table of economic paths, in any of its layouts, as rates by path and step."""
