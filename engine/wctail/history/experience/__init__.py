"""The experience study: `study.py` calls the fits in order, and the rest check and write the result."""
