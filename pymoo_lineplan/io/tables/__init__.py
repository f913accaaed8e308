"""One reader for every table: CSV and its kin, Excel and Parquet."""
