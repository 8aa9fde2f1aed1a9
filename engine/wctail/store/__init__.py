"""The run folder on disk: staging, the journal, Parquet files and format versions."""
