"""LLVM: from a kernel's text to the address of its code, by way of the cache on disk.

LLVM is imported only when there is something to compile.
"""

from __future__ import annotations

import hashlib
import os
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from itertools import takewhile
from typing import Any, NamedTuple

import llvmlite

from patsat import cache as store
from patsat.effort.display import THREAD_NAME
from patsat.matching.native import linking
from patsat.matching.workers import run_units

SECONDS_PER_LINE = 1.2e-4
"""To optimise and compile one line of IR."""

LEAST_PARALLEL_SECONDS = 0.15
"""Below this, starting workers takes about as long as they save."""

_addresses: dict[str, int] = {}
_lock = threading.RLock()


class MachineCode(NamedTuple):
    """An object file, and the name of the function in it, which is a digest of its IR."""

    name: str
    object_file: bytes


def compiled(texts: Sequence[str], jobs: int = 1) -> list[MachineCode]:
    """The code of the function `step` of each IR module, from the cache or else from LLVM."""
    names = [_name(text) for text in texts]
    found = {name: store.load("kernels", f"{name} {host()}") for name in names}
    missing = {name: text for name, text in zip(names, texts, strict=True) if not found[name]}
    modules = [(name, text.replace("@step(", f"@{name}(")) for name, text in missing.items()]
    modules.sort(key=lambda module: -len(module[1]))
    with _lock:
        if modules:
            _toolchain()  # once, and not in each worker
        lines = sum(text.count("\n") for _, text in modules)
        if jobs > 1 and lines * SECONDS_PER_LINE > LEAST_PARALLEL_SECONDS and _may_fork():
            units = [(number, number + 1) for number in range(len(modules))]
            done = run_units(lambda number, _: object_code(modules[number][1]), int, units, jobs)
            found |= {modules[number][0]: code for (number, _), code in done}
        else:
            found |= {name: object_code(text) for name, text in modules}
    for name in missing:
        store.store("kernels", f"{name} {host()}", found[name])
    return [MachineCode(name, found[name]) for name in names]


def is_cached(text: str) -> bool:
    return store.load("kernels", f"{_name(text)} {host()}") is not None


def addresses(codes: Sequence[MachineCode]) -> list[int]:
    """Load the codes, in one piece of memory. The addresses stay valid for the process's life."""
    with _lock:
        new = {name: object_file for name, object_file in codes if name not in _addresses}
        _addresses.update(linking.load(new))
        for name in new.keys() - _addresses.keys():
            engine = _engine()
            engine.add_object_file(_toolchain()[0].ObjectFileRef.from_data(new[name]))
            engine.finalize_object()
            _addresses[name] = engine.get_function_address(name)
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


def object_code(text: str) -> bytes:
    code: bytes = _toolchain()[1].emit_object(_optimized(text))
    return code


def assembly(text: str) -> str:
    listing: str = _toolchain()[1].emit_assembly(_optimized(text))
    return listing


def _name(text: str) -> str:
    return "step_" + hashlib.blake2b(text.encode(), digest_size=16).hexdigest()


def _may_fork() -> bool:
    """Another thread might be inside LLVM, and a worker would then wait for its lock forever."""
    others = [thread for thread in threading.enumerate() if thread.name != THREAD_NAME]
    return len(others) == 1


def _optimized(text: str) -> Any:
    """The emitter has already hoisted and vectorised, so a few passes do what -O2 would."""
    llvm, machine = _toolchain()
    module = llvm.parse_assembly(text)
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
