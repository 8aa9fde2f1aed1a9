"""The roll-forward: an analysis of change in the reserve between two valuations."""
