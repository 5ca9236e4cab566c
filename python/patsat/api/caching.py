"""Showing and clearing the cache of rewrites, plans and native code."""

from __future__ import annotations

from typing import Any

from patsat.support import cache


def cache_info() -> dict[str, Any]:
    """The cache's `folder`, its `state`, its `entries`, their `bytes`, and the `limit` on those."""
    return cache.summary()


def clear_cache() -> dict[str, Any]:
    """Delete the cache's entries, and nothing else in its folder. Returns `cache_info` afterwards.

    Other runs may be using the cache meanwhile.
    """
    cache.clear()
    return cache.summary()
