"""What is a layer worth? Prices, grids of plain layers, and commutation values."""
