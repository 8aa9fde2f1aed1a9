"""The public functions and classes. Each checks its arguments and hands the work to a floor below."""
