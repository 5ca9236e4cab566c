"""LLVM: from a kernel's text to the address of its code, by way of the cache on disk.

LLVM is imported only when there is something to compile.
"""

from __future__ import annotations

import hashlib
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from itertools import pairwise, takewhile
from typing import Any, NamedTuple

import llvmlite

from patsat.backends.native import linking
from patsat.support import cache as store
from patsat.support.workers import run_units, should_fork

SECONDS_PER_LINE = 1e-4
"""To optimise and compile one line of IR."""

KERNELS_PER_OBJECT = 8
"""LLVM takes as long to start on an object file as to compile a small kernel."""

LEAST_PARALLEL_SECONDS = 0.15
"""Below this, starting workers takes about as long as they save."""

SLOW_ON_CROSSING_JUMPS = ("skylake", "skylake-avx512", "cascadelake", "cooperlake")
"""These run a loop a fifth slower if one of its jumps happens to cross 32 bytes."""

NEEDLESS_PASSES = ("-disable-lsr", "-disable-post-ra")
"""Strength reduction and the second scheduler take a quarter of LLVM's time. The loops of a plan
only index arrays, and run as fast without them."""

_addresses: dict[str, int] = {}
_lock = threading.RLock()


class MachineCode(NamedTuple):
    """An object file, and the name of a function in it, which is a digest of its IR."""

    name: str
    object_file: bytes


def compiled(texts: Sequence[str], jobs: int = 1, is_hasty: bool = False) -> list[MachineCode]:
    """The code of the function `step` of each IR module, from the cache or else from LLVM.

    If it `is_hasty`, the `NEEDLESS_PASSES` are left out.
    """
    names = [_name(text) for text in texts]
    found = {name: store.load("kernels", f"{name} {host()}") for name in names}
    missing = {name: text for name, text in zip(names, texts, strict=True) if not found[name]}
    count = -(-len(missing) // KERNELS_PER_OBJECT)
    groups = [list(missing)[start::count] for start in range(count)]

    def compile_group(number: int, _: int = 0) -> bytes:
        named = [missing[name].replace("@step(", f"@{name}(") for name in groups[number]]
        with _switched_on(NEEDLESS_PASSES if is_hasty else ()):
            return object_code(named)

    with _lock:
        if missing:
            _toolchain()  # once, and not in each worker
        seconds = SECONDS_PER_LINE * sum(text.count("\n") for text in missing.values())
        if min(jobs, count) > 1 and seconds > LEAST_PARALLEL_SECONDS and should_fork():
            done = run_units(compile_group, int, list(pairwise(range(count + 1))), jobs)
            objects = {number: code for (number, _), code in done}
        else:
            objects = {number: compile_group(number) for number in range(count)}
    for number, code in objects.items():
        for name in groups[number]:
            found[name] = code
            store.store("kernels", f"{name} {host()}", code)
    return [MachineCode(name, found[name]) for name in names]


def is_cached(text: str) -> bool:
    return store.load("kernels", f"{_name(text)} {host()}") is not None


def addresses(codes: Sequence[MachineCode]) -> list[int]:
    """Load the codes, in one piece of memory. The addresses stay valid for the process's life."""
    with _lock:
        new = {name: object_file for name, object_file in codes if name not in _addresses}
        _addresses.update(linking.load(new))
        declined = [name for name in new if name not in _addresses]
        for object_file in {new[name] for name in declined}:
            _engine().add_object_file(_toolchain()[0].ObjectFileRef.from_data(object_file))
            _engine().finalize_object()
        _addresses.update({name: _engine().get_function_address(name) for name in declined})
        return [_addresses[name] for name, _ in codes]


def fixed_kernel(name: str, write: Callable[[], str]) -> int:
    """The address of a kernel that serves every query, and so is compiled once for the machine.

    `write` gives its IR. The name must tell it from every other fixed kernel.
    """
    return addresses([store.cached("fixed", f"{name} {host()}", lambda: compiled([write()])[0])])[0]


def has_fixed_kernel(name: str) -> bool:
    return store.load("fixed", f"{name} {host()}") is not None


@cache
def host() -> str:
    """All that compiled code depends on besides its text: LLVM, the system and the processor."""
    with suppress(OSError), open("/proc/cpuinfo") as file:  # which spares the import of LLVM
        lines = [line.partition(":") for line in takewhile(str.strip, file)]
        facts = {name.strip(): value.strip() for name, _, value in lines}
        if "flags" in facts:
            processor = [facts.get(name) for name in ("vendor_id", "cpu family", "model", "flags")]
            return f"{llvmlite.__version__} {sys.platform} {os.uname().machine} {processor}"
    llvm, _ = _toolchain()
    return f"{llvmlite.__version__} {llvm.get_process_triple()} {_processor(llvm)}"


def object_code(texts: Sequence[str]) -> bytes:
    module = _optimized(texts)
    needs_aligning = _processor(_toolchain()[0])[0] in SLOW_ON_CROSSING_JUMPS
    with _switched_on(["-x86-branches-within-32B-boundaries"] if needs_aligning else []):
        code: bytes = _toolchain()[1].emit_object(module)
    return code


def assembly(text: str) -> str:
    listing: str = _toolchain()[1].emit_assembly(_optimized([text]))
    return listing


def _name(text: str) -> str:
    return "step_" + hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


@contextmanager
def _switched_on(options: Sequence[str]) -> Iterator[None]:
    """LLVM's options hold for the whole process, so they are set only while they are needed."""
    llvm, _ = _toolchain()
    for option in options:
        llvm.set_option("patsat", f"{option}=true")
    try:
        yield
    finally:
        for option in options:
            llvm.set_option("patsat", f"{option}=false")


def _optimized(texts: Sequence[str]) -> Any:
    """The emitter has already hoisted and vectorised, so a few passes do what -O2 would."""
    llvm, machine = _toolchain()
    module, *others = map(llvm.parse_assembly, texts)
    for other in others:
        module.link_in(other)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    passes = llvm.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_sccp_pass()
    passes.add_instruction_combine_pass()
    passes.add_simplify_cfg_pass()
    passes.add_loop_rotate_pass()
    passes.add_instruction_combine_pass()
    passes.add_simplify_cfg_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    return module


@cache
def _processor(llvm: Any) -> tuple[str, str]:
    return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()


@cache
def _toolchain() -> tuple[Any, Any]:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm, _machine(llvm)


def _machine(llvm: Any) -> Any:
    triple, (name, features) = llvm.get_process_triple(), _processor(llvm)
    is_linked_by_us = triple.startswith("x86_64") and "linux" in triple
    form = {"reloc": "pic", "codemodel": "small"} if is_linked_by_us else {"jit": True}
    target = llvm.Target.from_triple(triple)
    return target.create_target_machine(cpu=name, features=features, opt=2, **form)


@cache
def _engine() -> Any:
    """LLVM's own linker. It owns the machine that it is given."""
    llvm, _ = _toolchain()
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine(llvm))
