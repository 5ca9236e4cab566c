"""The command line: `arguments` reads it, `commands` runs it, and `output` prints the results."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence

from patsat.cli.arguments import parsed_arguments
from patsat.support.errors import PatsatError, note
from patsat.support.garbage import skip_last_collection, without_collection
from patsat.support.interrupts import blaming_interrupts, repeating_lost_interrupts
from patsat.support.memory import owning_the_process

BAD_INPUT, INTERRUPTED = 2, 130


def main(words: Sequence[str] | None = None) -> int:
    arguments = parsed_arguments(words)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads only slow the start.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with blaming_interrupts(), repeating_lost_interrupts(), owning_the_process():
            with without_collection():
                from patsat.cli.commands import run

            status = run(arguments)
        sys.stdout.flush()
        skip_last_collection()
        return status
    except PatsatError as error:
        note(str(error))
    except MemoryError:
        note("out of memory; try a smaller graph or query, or fewer --jobs")
    except KeyboardInterrupt:
        note("interrupted")
        return INTERRUPTED
    except OSError as error:
        # Python would try to flush again on its way out, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 0
        note(f"{error.filename or 'cannot go on'}: {error.strerror or error}")
    return BAD_INPUT
