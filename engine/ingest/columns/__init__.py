"""Which columns of a table hold the ids: one decision for text, Parquet, workbooks and frames."""
