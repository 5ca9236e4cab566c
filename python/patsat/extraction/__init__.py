"""Extraction: the cheapest set of terms from which the identities give every result."""

from patsat.extraction.cheapest import Extraction, extract

__all__ = ["Extraction", "extract"]
