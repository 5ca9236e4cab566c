"""What users ask for, each built on the rewriter and the matcher."""
