"""Maximal quasi-cliques of all sizes in one search, by Contigra's *task promotion*.

To check whether a set is maximal is to look for the vertices that extend it. Here those
*candidates* are kept, and each larger set goes on from them as a search of its own, in place of one
that starts again at a single vertex. It narrows its parent's candidates, and where a set has none,
the searches for every larger size end with it. No pattern is generated, planned or compiled.

A subset of a quasi-clique need not be one. But if a member of the largest may lack so many of the
others as neighbours, its *slack*, no member of a subset lacks more. The search passes through the
connected sets of which that holds.

| Module | Job |
|---|---|
| `kernel` | The search, as a fixed kernel that can pause anywhere |
| `search` | Its arrays; counting, listing and estimating |
"""
