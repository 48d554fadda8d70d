"""Turns what Numba has compiled into bytes and back, as its own cache does."""

import pickle
from collections.abc import Callable
from typing import Any

from numba.core.ccallback import CFunc
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from central_protection.realtime.kernels import OPTIONS, EntryPipeline


class _Courier:
    """Stands where a `CFunc` has its cache, to hand code in or to take it out."""

    def __init__(self, code: bytes | None) -> None:
        self.code = code

    def load_overload(self, _signature: Any, context: Any) -> Any:
        context.refresh()
        return None if self.code is None else CompileResult._rebuild(context, *pickle.loads(self.code))

    def save_overload(self, _signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # addresses, which hold in this process alone
            self.code = dumps(result._reduce())


def build(function: Callable[..., Any], signature: Any, code: bytes | None = None) -> tuple[Any, bytes | None]:
    """Loads `code`, or compiles without it. Returns Numba's function, and its code if another process can use that."""
    built = CFunc(function, (signature.args, signature.return_type), {}, dict(OPTIONS), EntryPipeline)
    built._cache = courier = _Courier(code)
    built.compile()
    return built, courier.code
