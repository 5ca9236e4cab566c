"""Random matches, each with a weight that makes it an unbiased estimate of their number.

A sampler has a *bound*: a count, known exactly, of things among which all the mappings lie. Each
*draw* has a *weight* from 0 to 1, and the mean weight times the bound is the number of mappings. A
draw that finds no mapping weighs 0. To keep each draw with the probability of its weight gives
uniformly random mappings.

| Module | Job |
|---|---|
| `draws` | What all samplers give |
| `reals`, `adjacency` | Floating point in kernels; quick tests of whether two vertices are joined |
| `guides` | Exact local counts of trees and triangles, which steer a draw |
| `designs` | The order in which a pattern is grown, and its guides |
| `growth`, `growth_kernel` | The sampler for any pattern |
| `cliques` | The sampler for cliques, on bit matrices |
| `connected_sets` | The sampler for all the motifs of one size at once |
"""
