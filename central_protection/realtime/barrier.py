"""Orders Python's loads and stores around what it shares with the loop, as `fence` does on the loop's side.

x86 keeps them in order by itself. An ARM core may read a ring's rows before the count that says they are there.
"""

import ctypes
from collections.abc import Callable
from functools import cache

from llvmlite import binding

_SOURCE = "define void @barrier() { fence seq_cst ret void }"


@cache
def _compiled() -> tuple[Callable[[], None], object]:
    """The function, and what owns its code. Through Numba it would take a second, and a place in the cache."""
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_default_triple().create_target_machine(jit=True)
    owner = binding.create_mcjit_compiler(binding.parse_assembly(_SOURCE, binding.create_context()), machine)
    owner.finalize_object()
    return ctypes.PYFUNCTYPE(None)(owner.get_function_address("barrier")), owner


def barrier() -> None:
    _compiled()[0]()
