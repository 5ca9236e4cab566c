"""The matcher: term -> loop plan (`planning`) -> stages (`schedule`) -> kernels (`native`)."""

from patsat.matching.matcher import Matcher

__all__ = ["Matcher"]
