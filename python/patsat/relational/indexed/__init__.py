"""Patterns that touch a small part of the graph are matched by following lists of neighbours.

DuckDB has no index of neighbours, so each of its joins scans all the edges of a type, and the core
prepares lists for the whole graph. Here the work is only that of the edges that are followed.
"""
