"""Estimates with intervals, and uniformly random matches. docs/estimates.md is the manual.

| Module | Job |
|---|---|
| `intervals` | From the weights of draws to an interval, and from terms to a sum |
| `sources` | The draws for one pattern, or for a family of motifs; the choice among designs |
| `results` | What is known of each term and each result |
| `allocation` | How many more draws they need, and which get them first |
| `exact_parts` | Counting whatever is cheaper to count |
| `mixing` | Identities that trade dear terms for exact ones, or for ones of less variance |
| `estimator` | Rounds of draws, until the error or the time is met |
| `table` | The command `estimate` |
| `random_matches` | The command `sample` |
"""
