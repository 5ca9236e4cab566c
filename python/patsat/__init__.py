"""Exact graph pattern counting, with queries rewritten by equality saturation."""
