"""What every fit shares: kinds of claim, credibility, and the findings that a study gathers."""
