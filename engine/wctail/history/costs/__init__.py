"""The study of payments: medical trend and profiles, indemnity that ends, and last years' costs."""
