"""The two decorators that put a function on the compiled path."""

import ctypes
import logging
import threading
from collections.abc import Callable
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

from numba.core import types

from central_protection.realtime.cache import CacheFile, warn_unusable
from central_protection.realtime.kernels import register
from central_protection.realtime.lowering import numba_type
from central_protection.realtime.machine_code import build
from central_protection.realtime.record import Record, address, shape_of
from central_protection.realtime.source_key import source_key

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
        self._identity = source_key(source), function.__code__.co_firstlineno
        self._short_name = f"{source.stem}.{function.__name__}"
        annotations = dict(function.__annotations__)
        self._result = annotations.pop("return")
        self._parameters = list(annotations.values())
        self._code: bytes | None = None
        self._loaded: Any = None

    @cached_property
    def cache_file(self) -> CacheFile:
        return CacheFile(self._short_name, self._identity)

    @cached_property
    def _callable(self) -> Any:
        parameters = (_C_TYPES.get(parameter, ctypes.c_void_p) for parameter in self._parameters)
        return ctypes.CFUNCTYPE(_C_TYPES[self._result], *parameters)(self.load())

    @property
    def is_at_hand(self) -> bool:
        """It needs no compiling."""
        if self._loaded is None and self._code is None:
            self._code = self.cache_file.read()
        return self._loaded is not None or self._code is not None

    def load(self) -> int:
        """Compiles or loads the function now, and returns its address."""
        if self._loaded is None:
            with _compiling:
                if not self._load_what_is_at_hand():
                    with self.cache_file.turn_to_compile():
                        if not self._load_what_is_at_hand():  # another process may have had its turn first
                            self._compile()
        return int(self._loaded.address)

    def export(self) -> bytes | None:
        """Its code, for `adopt` in another process. Compiles it if need be."""
        if not self.is_at_hand:
            self.load()
        return self._code

    def adopt(self, code: bytes) -> None:
        if not self.is_at_hand:
            self._code = code
            self.cache_file.write(code)  # the other process could not, and this one has a log in which to say why

    def _load_what_is_at_hand(self) -> bool:
        if self._loaded is None and self.is_at_hand:
            try:
                self._loaded, _ = build(self._function, self._signature(), self._code)
            except Exception as error:  # a pickle can raise anything, as after an upgrade of a library
                warn_unusable(f"loading it raised {type(error).__name__}")
        return self._loaded is not None

    def _compile(self) -> None:
        announce_compiling()
        self._loaded, self._code = build(self._function, self._signature())
        if self._code is not None:
            self.cache_file.write(self._code)

    def _signature(self) -> Any:
        result = types.void if self._result is None else numba_type(shape_of(self._result))
        return result(*(numba_type(shape_of(parameter)) for parameter in self._parameters))

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T:
        values = []
        for value, expected in zip(args, self._parameters, strict=True):
            if issubclass(expected, Record) and not isinstance(value, expected):
                raise TypeError(f"{self._function.__name__} needs a {expected.__name__}, not {value!r}")
            values.append(address(value) if isinstance(value, Record) else value)
        result: T = self._callable(*values)
        return result


entry = Entry


@cache
def announce_compiling() -> None:
    """Once in a process."""
    logging.getLogger(__name__).info("compiling real-time code for this machine; it is kept for later starts")
