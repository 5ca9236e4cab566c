"""Where a call's time may go (`budget`, `refinement`), and where it went (`report`, `display`)."""

from patsat.effort.budget import Budget, Care
from patsat.effort.refinement import Price
from patsat.effort.report import Report

__all__ = ["Budget", "Care", "Price", "Report"]
