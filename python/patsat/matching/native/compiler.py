"""LLVM: from a kernel's text to the address of its code, by way of the cache on disk."""

from __future__ import annotations

import hashlib
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

from patsat.cache import cached

_addresses: dict[str, int] = {}
_lock = threading.Lock()


def address_of(text: str) -> int:
    """The address of the function `step` of an IR module. It stays valid for the process's life."""
    name = "step_" + hashlib.blake2b(text.encode(), digest_size=16).hexdigest()
    with _lock:
        if name not in _addresses:
            llvm, _, engine = _toolchain()
            renamed = text.replace("@step(", f"@{name}(")
            code = cached("kernels", f"{name} {host()}", lambda: object_code(renamed))
            engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            engine.finalize_object()
            _addresses[name] = engine.get_function_address(name)
        return _addresses[name]


def fixed_kernel(name: str, write: Callable[[], str]) -> int:
    """The address of a kernel that serves every query, and so is compiled once for the machine.

    `write` gives its IR. The name must tell it from every other fixed kernel.
    """
    return address_of(cached("fixed", name, write))


def host() -> str:
    """All that compiled code depends on besides its text: LLVM, the system and the processor."""
    llvm, _, _ = _toolchain()
    return f"{llvm.llvm_version_info} {llvm.get_process_triple()} {_processor(llvm)}"


def object_code(text: str) -> bytes:
    code: bytes = _toolchain()[1].emit_object(_optimized(text))
    return code


def assembly(text: str) -> str:
    listing: str = _toolchain()[1].emit_assembly(_optimized(text))
    return listing


def _optimized(text: str) -> Any:
    """The emitter has already hoisted and vectorised, so a few passes do what -O2 would."""
    llvm, machine, _ = _toolchain()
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
def _toolchain() -> tuple[Any, Any, Any]:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = _processor(llvm)
    target = llvm.Target.from_triple(llvm.get_process_triple())
    machine, owned = (
        target.create_target_machine(cpu=name, features=features, opt=2, jit=True) for _ in range(2)
    )
    return llvm, machine, llvm.create_mcjit_compiler(llvm.parse_assembly(""), owned)
