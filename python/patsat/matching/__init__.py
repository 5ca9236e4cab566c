"""The matcher: term -> loop plan (`planning`) -> stages (`schedule`) -> kernels (`native`)."""

from patsat.matching.matcher import Matcher
from patsat.matching.running import Running

__all__ = ["Matcher", "Running"]
