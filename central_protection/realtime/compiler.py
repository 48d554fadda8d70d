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

from central_protection.realtime.cache import folder_for, has_code, source_key, using
from central_protection.realtime.kernels import OPTIONS, EntryPipeline, register
from central_protection.realtime.lowering import numba_type
from central_protection.realtime.record import Record, address, shape_of

P = ParamSpec("P")
T = TypeVar("T")

_C_TYPES: dict[Any, Any] = {int: ctypes.c_int64, float: ctypes.c_double, bool: ctypes.c_bool, None: None}
_compiling = threading.Lock()


def kernel(function: Callable[P, T]) -> Callable[P, T]:
    """Marks a function that compiled code calls."""
    register(function)
    return function


class Entry(Generic[P, T]):
    """A compiled function that Python calls, with the GIL released, or compiled code calls by address.

    Its annotations are its signature: records, `int`, `float` and `bool`, all passed by position. It is
    compiled, or loaded from the cache, when first needed.
    """

    def __init__(self, function: Callable[P, T]) -> None:
        self._function = function
        self.name = f"{function.__module__}:{function.__name__}"
        source = Path(function.__code__.co_filename)
        # Now, as the files may have been upgraded by the time that a reload first needs this entry.
        self._cache_key = f"{source.stem}.{function.__name__}", source_key(source)
        annotations = dict(function.__annotations__)
        self._result = annotations.pop("return")
        self._parameters = list(annotations.values())

    @cached_property
    def _compiled(self) -> Any:
        result = types.void if self._result is None else numba_type(shape_of(self._result))
        signature = result(*(numba_type(shape_of(parameter)) for parameter in self._parameters))
        with _compiling, using(folder_for(*self._cache_key)), event.install_listener("numba:run_pass", _Announcer()):
            return cfunc(signature, cache=True, pipeline_class=EntryPipeline, **OPTIONS)(self._function)

    @cached_property
    def _callable(self) -> Any:
        parameters = (_C_TYPES.get(parameter, ctypes.c_void_p) for parameter in self._parameters)
        return ctypes.CFUNCTYPE(_C_TYPES[self._result], *parameters)(self.load())

    @property
    def is_at_hand(self) -> bool:
        """Loaded, or in the cache."""
        return "_compiled" in vars(self) or has_code(folder_for(*self._cache_key))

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
        announce_compiling()

    def on_end(self, _: Any) -> None:
        pass


@cache
def announce_compiling() -> None:
    """Once in a process."""
    logging.getLogger(__name__).info("compiling real-time code for this machine; it is kept for later starts")
