"""Lets compiled code read and write tables of named rows through one pointer.

numba hands each array from function to function as seven machine words, which is slow to compile
and to run where there are dozens. Here a `Row` class declares a record by its annotations, Python
fills tables of them as numpy arrays, and compiled code gets plain pointers. Nothing checks an
index, and a negative one does not count from the end.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Annotated, Any, Generic, TypeVar, get_args, get_origin, get_type_hints

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, imputils
from numba.core.typing import templates
from numba.extending import intrinsic, lower_builtin, models, register_model

from simulate.sampling.draws import Floats
from simulate.sampling.streams import Stream

Item = TypeVar("Item")
Long = Annotated[int, "64 bits"]
"""A plain `int` is stored in 32 bits."""

_STORED = {bool: "?", int: "i4", Long: "i8", float: "f8", np.uint64: "u8"}
_LOADED = {bool: types.boolean, float: types.float64, np.uint64: types.uint64}
_BYTE, _INDEX = ir.IntType(8), ir.IntType(64)


class Row:
    """A record of numbers, ranges of indices, random streams, other rows and tables."""


class Table(Generic[Item]):
    """The address of an array of rows or numbers."""

    def __getitem__(self, index: int) -> Item:
        raise TypeError("only compiled code reads a table")

    def __setitem__(self, index: int, value: Item) -> None:
        raise TypeError("only compiled code writes a table")


@cache
def _fields(row: type[Row]) -> dict[str, Any]:
    hints = get_type_hints(row, include_extras=True)
    return {name: Table[float] if hint == Floats else hint for name, hint in hints.items()}


@cache
def layout(item: Any) -> np.dtype[Any]:
    """How a row or a field lies in memory."""
    if item in _STORED:
        return np.dtype(_STORED[item])
    if item is range:
        return np.dtype(("i4", 2))
    if item == Stream:
        return np.dtype(("u8", 4))
    if get_origin(item) is Table:
        return np.dtype("u8")
    return np.dtype([(name, layout(hint)) for name, hint in _fields(item).items()], align=True)


def table(row: type, entries: Iterable[Mapping[str, Any]]) -> np.ndarray:
    """A table from one mapping for each row, all with the same keys. Other fields are zero."""
    entries = list(entries)
    rows = np.zeros(len(entries), layout(row))
    for name in entries[0] if entries else ():
        rows[name] = [entry[name] for entry in entries]
    return rows


class _Pointer(types.Type):
    def __init__(self, kind: str, item: Any) -> None:
        self.item = item
        name = "long" if item == Long else f"{item.__module__.rpartition('.')[2]}_{item.__name__}"
        super().__init__(f"{kind}_{name}")


class _RowPointer(_Pointer):
    def __init__(self, row: type[Row]) -> None:
        super().__init__("row", row)


class _TablePointer(_Pointer):
    def __init__(self, item: Any) -> None:
        super().__init__("table", item)


register_model(_RowPointer)(models.OpaqueModel)
register_model(_TablePointer)(models.OpaqueModel)


@cache
def _compiled_type(item: Any) -> types.Type:
    if item in _STORED:
        return _LOADED.get(item, types.int64)
    if item is range:
        return types.range_state64_type
    if item == Stream:
        return _TablePointer(np.uint64)
    if get_origin(item) is Table:
        return _TablePointer(get_args(item)[0])
    return _RowPointer(item)


def _machine_type(item: Any) -> ir.Type:
    return ir.DoubleType() if item is float else ir.IntType(8 * layout(item).itemsize)


def _apart(access: Any, builder: Any, name: str) -> Any:
    """Tells the optimiser that fields of different names never overlap."""
    add = builder.module.add_metadata
    kind = add([name, add(["rows"]), _INDEX(0)])
    access.set_metadata("tbaa", add([kind, kind, _INDEX(0)]))
    return access


def _load(context: Any, builder: Any, place: Any, item: Any, name: str) -> Any:
    def read(kind: ir.Type) -> Any:
        return _apart(builder.load(builder.bitcast(place, kind.as_pointer())), builder, name)

    if item is bool:
        return builder.icmp_unsigned("!=", read(_BYTE), _BYTE(0))
    if item is int:
        return builder.sext(read(_machine_type(int)), _INDEX)
    if item in _STORED:
        return read(_machine_type(item))
    if item is range:
        span = context.make_helper(builder, types.range_state64_type)
        span.start = _load(context, builder, place, int, name)
        span.stop = _load(context, builder, builder.gep(place, [_INDEX(4)]), int, name)
        span.step = _INDEX(1)
        return span._getvalue()
    return read(cgutils.voidptr_t) if get_origin(item) is Table else place


def _store(context: Any, builder: Any, place: Any, item: Any, name: str, given: Any) -> None:
    """`given` is a value and its type."""
    value, kind = context.cast(builder, *given, _compiled_type(item)), _machine_type(item)
    if item is bool:
        value = builder.zext(value, kind)
    elif item is int:
        value = builder.trunc(value, kind)
    _apart(builder.store(value, builder.bitcast(place, kind.as_pointer())), builder, name)


def _field(builder: Any, pointer: _Pointer, row: Any, name: str) -> tuple[Any, Any, str]:
    offsets: Any = layout(pointer.item).fields
    place = builder.gep(row, [_INDEX(offsets[name][1])])
    return place, _fields(pointer.item)[name], f"{pointer.name}.{name}"


def _element(context: Any, builder: Any, signature: Any, args: Any) -> tuple[Any, Any, str]:
    item = signature.args[0].item
    index = context.cast(builder, args[1], signature.args[1], types.int64)
    place = builder.gep(args[0], [builder.mul(index, _INDEX(layout(item).itemsize))])
    return place, item, signature.args[0].name


@templates.infer_getattr
class _FieldTypes(templates.AttributeTemplate):
    key = _RowPointer

    def generic_resolve(self, pointer: _RowPointer, name: str) -> types.Type | None:  # type: ignore[override]
        fields = _fields(pointer.item)
        return _compiled_type(fields[name]) if name in fields else None


@templates.infer_global(operator.getitem)
@templates.infer_global(operator.setitem)
class _ElementTypes(templates.AbstractTemplate):
    def generic(self, args: Any, kwargs: Any) -> Any:
        if not isinstance(args[0], _TablePointer):
            return None
        item = _compiled_type(args[0].item)
        if len(args) == 2:
            return item(args[0], types.int64)
        return types.none(args[0], types.int64, item)


@imputils.lower_getattr_generic(_RowPointer)
def _get_field(context: Any, builder: Any, pointer: Any, row: Any, name: str) -> Any:
    return _load(context, builder, *_field(builder, pointer, row, name))


@imputils.lower_setattr_generic(_RowPointer)
def _set_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    pointer, given = signature.args
    _store(context, builder, *_field(builder, pointer, args[0], name), (args[1], given))


@lower_builtin(operator.getitem, _TablePointer, types.Integer)
def _get_element(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _load(context, builder, *_element(context, builder, signature, args))


@lower_builtin(operator.setitem, _TablePointer, types.Integer, types.Any)
def _set_element(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    place = _element(context, builder, signature, args)
    _store(context, builder, *place, (args[2], signature.args[2]))
    return context.get_dummy_value()


def row_at(row: type[Row]) -> Any:
    """A function by which compiled code sees an address as such a row."""

    @intrinsic
    def cast(typing: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.inttoptr(args[0], cgutils.voidptr_t)

        return _RowPointer(row)(types.int64), generate

    return cast
