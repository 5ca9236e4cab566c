"""Random numbers within a kernel."""

from __future__ import annotations

from patsat.backends.native.ir import Cell, Value

GOLDEN_RATIO = 0x9E3779B97F4A7C15


def random_word(state: Cell) -> Value:
    """SplitMix64 (Steele, Lea and Flood, 2014)."""
    state.add(GOLDEN_RATIO)
    word = state.get()
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9
    word = (word ^ word >> 27) * 0x94D049BB133111EB
    return word ^ word >> 31


def below(bits: Value, limit: Value) -> Value:
    """A random number under the limit, from the low half of a random word."""
    return (bits & 0xFFFFFFFF) * limit >> 32
