"""The public functions: thin shells around the applications, which return DataFrames."""
