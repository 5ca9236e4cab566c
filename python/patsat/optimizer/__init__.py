"""The optimizer: how one query is to be answered on one graph, thinking included.

`choice` weighs a census, plans from other graphs (`history`) and a search of the rewriter's. The
outcome is a `strategy`, which can be run.
"""

from patsat.optimizer.choice import Optimizer
from patsat.optimizer.strategy import Strategy

__all__ = ["Optimizer", "Strategy"]
