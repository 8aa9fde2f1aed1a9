"""Annual amounts from a record of payments."""
