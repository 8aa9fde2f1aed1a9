"""Time, mortality, benefits, claimants, the economy and treaties, as values and plain NumPy."""
