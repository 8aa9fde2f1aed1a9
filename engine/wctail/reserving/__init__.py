"""What will these claims cost? Expected values, the run, and the assumptions behind them."""
