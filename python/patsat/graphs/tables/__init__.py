"""Tables with an edge, or a label, in each row: their layout, and their columns as arrays."""
