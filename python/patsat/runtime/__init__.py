"""Running loop plans: units of work on threads, processes or a cluster, and their checkpoints."""

from patsat.runtime.matcher import Matcher
from patsat.runtime.options import Running

__all__ = ["Matcher", "Running"]
