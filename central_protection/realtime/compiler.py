"""The two decorators that put a function on the compiled path."""

import ctypes
import logging
import threading
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

from numba import cfunc
from numba.core import event, types
from numba.extending import register_jitable

from central_protection.realtime.cache import cache_for, has_code_for
from central_protection.realtime.lowering import numba_type
from central_protection.realtime.record import Record, address, shape_of

P = ParamSpec("P")
T = TypeVar("T")

# Without Numba's runtime an allocation is a compile error; NumPy's error model never raises.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_C_TYPES: dict[Any, Any] = {int: ctypes.c_int64, float: ctypes.c_double, bool: ctypes.c_bool, None: None}
_compiling = threading.Lock()


def kernel(function: Callable[P, T]) -> Callable[P, T]:
    """Marks a function that compiled code calls."""
    register_jitable(**_OPTIONS)(function)
    return function


class Entry(Generic[P, T]):
    """A compiled function that Python calls, with the GIL released, or compiled code calls by address.

    Its annotations are its signature: records, `int`, `float` and `bool`, all passed by position. It is
    compiled, or loaded from the cache, when first needed.
    """

    def __init__(self, function: Callable[P, T]) -> None:
        self._function = function
        self.name = f"{function.__module__}:{function.__name__}"
        self._source = Path(function.__code__.co_filename)
        annotations = dict(function.__annotations__)
        self._result = annotations.pop("return")
        self._parameters = list(annotations.values())

    @cached_property
    def _compiled(self) -> Any:
        result = types.void if self._result is None else numba_type(shape_of(self._result))
        signature = result(*(numba_type(shape_of(parameter)) for parameter in self._parameters))
        with _compiling, cache_for(self._source), event.install_listener("numba:run_pass", _Announcer()):
            return cfunc(signature, cache=True, **_OPTIONS)(self._function)

    @cached_property
    def _callable(self) -> Any:
        parameters = (_C_TYPES.get(parameter, ctypes.c_void_p) for parameter in self._parameters)
        return ctypes.CFUNCTYPE(_C_TYPES[self._result], *parameters)(self.load())

    @property
    def is_at_hand(self) -> bool:
        """Loaded, or probably in the cache."""
        return "_compiled" in vars(self) or has_code_for(self._source)

    def load(self) -> int:
        """Compiles or loads the function now, and returns its address."""
        return int(self._compiled.address)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T:
        values = []
        for value, expected in zip(args, self._parameters, strict=True):
            if issubclass(expected, Record) and not isinstance(value, expected):
                raise TypeError(f"{self._function.__name__} needs a {expected.__name__}, not {value!r}")
            values.append(address(value) if isinstance(value, Record) else value)
        result: T = self._callable(*values)
        return result


entry = Entry


class _Announcer(event.Listener):
    def on_start(self, _: Any) -> None:
        _announce()

    def on_end(self, _: Any) -> None:
        pass


@cache
def _announce() -> None:
    logging.getLogger(__name__).info(
        "compiling the real-time code for this machine; this happens once and takes a minute or two"
    )
