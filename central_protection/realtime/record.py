"""Records: NumPy structured memory that Python and compiled code read under the same names.

Declare one as a class with annotations. A field is one of

- `int`, `float`, `complex`, `bool`, an `IntEnum`, or a sized integer such as `U16`;
- another record, stored in place;
- `Link[R]`, a pointer to a record that lives elsewhere;
- `Table[X]`, a pointer to any number of the above, or `Annotated[Table[X], n]`, n of them in place.

Fields start as zero and are laid out as C would. A record keeps alive what it points to. Only Python
sets links and tables, so compiled code never owns memory.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Annotated, Any, ClassVar, Generic, Protocol, TypeVar, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
R = TypeVar("R", bound="Record")


class Table(Protocol[T]):
    """A run of items. From Python it is a NumPy array, a list of linked records, or `Rows`."""

    def __getitem__(self, index: int, /) -> T: ...
    def __setitem__(self, index: int, value: T, /) -> None: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[T]: ...


Link = Annotated[T, "link"]
PerPhase = Annotated[Table[T], 3]
U8 = Annotated[int, np.uint8]
U16 = Annotated[int, np.uint16]
U32 = Annotated[int, np.uint32]
I32 = Annotated[int, np.int32]
Bytes = Table[U8]


@dataclass(frozen=True)
class Scalar:
    python_type: type
    dtype: np.dtype[Any]


@dataclass(frozen=True)
class Nested:
    record: type["Record"]

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.record.dtype


@dataclass(frozen=True)
class Pointer:
    record: type["Record"]
    dtype: ClassVar[np.dtype[Any]] = np.dtype(np.int64)


@dataclass(frozen=True)
class Run:
    item: Scalar | Nested | Pointer
    length: int | None = None

    @property
    def dtype(self) -> np.dtype[Any]:
        if self.length is None:
            return np.dtype((np.int64, (2,)))  # address and length
        return np.dtype((self.item.dtype, (self.length,)))


Shape = Scalar | Nested | Pointer | Run
_SCALARS: dict[type, type] = {int: np.int64, float: np.float64, complex: np.complex128, bool: np.bool_}


def shape_of(annotation: Any) -> Any:
    """How a value with this annotation is stored."""
    if get_origin(annotation) is Annotated:
        base, note = get_args(annotation)
        if note == "link":
            return Pointer(base)
        if isinstance(note, int):
            return Run(shape_of(base).item, note)
        return Scalar(int, np.dtype(note))
    if get_origin(annotation) is Table:
        return Run(shape_of(get_args(annotation)[0]))
    if issubclass(annotation, Record):
        return Nested(annotation)
    return Scalar(annotation, np.dtype(_SCALARS[int if issubclass(annotation, IntEnum) else annotation]))


class Field:
    """Python's access to one field."""

    def __init__(self, name: str, shape: Shape, offset: int) -> None:
        self.name, self.shape, self.offset = name, shape, offset

    def __get__(self, record: "Record", owner: type) -> Any:
        cell = record._cell[self.name]
        match self.shape:
            case Scalar(python_type):
                return python_type(cell[0])
            case Nested(nested):
                return nested._view(cell, record._targets)
            case Run(Scalar(), int()):
                return cell[0]
            case Run(Nested(nested), int()):
                return Rows._view(nested, cell[0], record._targets)
        return record._targets.get(record._address + self.offset, ((), None))[0]

    def __set__(self, record: "Record", value: Any) -> None:
        cell = record._cell[self.name]
        match self.shape:
            case Scalar() | Run(Scalar(), int()):
                cell[0] = value
            case Pointer():
                cell[0] = value._address
                record._targets[record._address + self.offset] = value, None
            case Run(item, None):
                array = _backing_array(item, value)
                cell[0] = array.ctypes.data, len(array)
                shown = array if isinstance(item, Scalar) else value
                record._targets[record._address + self.offset] = shown, array
            case _:
                raise AttributeError(f"{self.name} is stored in place: set its fields instead")


def _backing_array(item: Shape, value: Any) -> NDArray[Any]:
    if isinstance(item, Pointer):
        return np.array([target._address for target in value], np.int64)
    if isinstance(item, Nested):
        rows: NDArray[Any] = value.array
        return rows
    return np.ascontiguousarray(value, item.dtype)


class _Slotted(type):
    """Gives every record class empty slots, so that a misspelt field is an error."""

    def __new__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> "_Slotted":
        return super().__new__(cls, name, bases, {"__slots__": (), **namespace})


class Record(metaclass=_Slotted):
    """Base of all records. Keyword arguments set fields."""

    __slots__ = ("_address", "_cell", "_targets")
    dtype: ClassVar[np.dtype[Any]]
    fields: ClassVar[dict[str, Field]]

    def __init_subclass__(cls) -> None:
        shapes = {name: shape_of(annotation) for name, annotation in cls.__annotations__.items()}
        cls.dtype = np.dtype([(name, shape.dtype) for name, shape in shapes.items()], align=True)
        layout: Any = cls.dtype.fields
        cls.fields = {name: Field(name, shape, layout[name][1]) for name, shape in shapes.items()}
        for name, field in cls.fields.items():
            setattr(cls, name, field)

    def __init__(self, **values: Any) -> None:
        self._bind(np.zeros(1, self.dtype), {})
        assign(self, **values)

    def _bind(self, cell: NDArray[Any], targets: dict[int, Any]) -> None:
        self._cell, self._targets = cell, targets
        self._address: int = cell.ctypes.data

    @classmethod
    def _view(cls: type[R], cell: NDArray[Any], targets: dict[int, Any]) -> R:
        record = cls.__new__(cls)
        record._bind(cell, targets)
        return record


class Rows(Generic[R]):
    """Records side by side in memory; `array` is the same memory as a NumPy structured array."""

    def __init__(self, record: type[R], length: int) -> None:
        self.record = record
        self.array: NDArray[Any] = np.zeros(length, record.dtype)
        self._targets: dict[int, Any] = {}

    @classmethod
    def _view(cls, record: type[R], array: NDArray[Any], targets: dict[int, Any]) -> "Rows[R]":
        rows = cls(record, 0)
        rows.array, rows._targets = array, targets
        return rows

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, index: int) -> R:
        index = range(len(self))[index]
        return self.record._view(self.array[index : index + 1], self._targets)

    def __setitem__(self, index: int, value: R) -> None:
        raise TypeError("rows are stored in place: set their fields instead")

    def __iter__(self) -> Iterator[R]:
        return (self[index] for index in range(len(self)))


def assign(record: Record, **values: Any) -> None:
    for name, value in values.items():
        setattr(record, name, value)


def address(record: Record) -> int:
    return record._address


def memory_of(record: Record) -> NDArray[np.uint8]:
    """The record's own bytes, not a copy."""
    return record._cell.view(np.uint8)


def octets(data: bytes | bytearray) -> NDArray[np.uint8]:
    """A writable copy of `data` for a `Bytes` field."""
    return np.frombuffer(bytearray(data), np.uint8)


def text_of(data: Bytes, length: int) -> str:
    return bytes(np.asarray(data)[:length]).decode(errors="replace")


def ring_length(least: float) -> int:
    """The next power of two, so that a ring is indexed with a mask."""
    return 1 << (int(np.ceil(least)) - 1).bit_length()
