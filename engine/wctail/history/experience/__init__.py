"""What assumptions does the history support? `study.py` calls the fits in order."""
