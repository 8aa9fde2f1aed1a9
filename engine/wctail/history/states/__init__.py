"""The fit of the multi-state model: moves between states, and the reopening of closed claims."""
