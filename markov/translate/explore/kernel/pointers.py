"""Lets compiled steps reach a set of named arrays through one pointer.

numba passes an array as seven words and a tuple of arrays as all of theirs, at every call. With
some thirty tables that costs more than the steps themselves, to run and to compile. Here the
steps get a table of addresses instead, and `x.parts[3].crew` becomes two loads. Nothing checks
an index; with NUMBA_DISABLE_JIT=1 the same code runs on the arrays themselves, which do.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import RefType, iternext_impl, lower_builtin, lower_getattr_generic
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
)
from numba.extending import models, register_model, type_callable

from markov.model.support.compiled import Function, step
from markov.translate.explore.kernel.tables import ARRAYS, Machine

_WORD = ir.IntType(64)
_BYTE = ir.IntType(8)


def routine(function: Function) -> Function:
    """A `step` that is compiled once, not once for each constant that it is called with."""
    compiled: Any = step(function)
    if compiled is not function:
        template = compiled.get_call_template
        compiled.get_call_template = lambda given, keys: template(
            tuple(map(types.unliteral, given)), keys
        )
    return compiled


def handle(arrays: Mapping[str, np.ndarray]) -> Any:
    """What a kernel takes in place of the arrays. They must outlive its use, unmoved."""
    for name, dtype in ARRAYS.items():
        assert arrays[name].dtype == dtype and arrays[name].flags.c_contiguous, name
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return type("Arrays", (), {**arrays, "run": arrays["run"][0]})
    return np.array([arrays[name].ctypes.data for name in ARRAYS], dtype=np.int64)


def machine(given: Any) -> Machine:
    """The arrays behind a `handle`, as attributes."""
    return given


def listed(x: Machine, at: int) -> Iterable[int]:
    """The items of the list that `x.lists` holds from `at`, after its length."""
    return x.lists[at + 1 : at + 1 + x.lists[at]]


def prefetch(words: Any, index: int) -> None:
    """Start to fetch one word from memory, without waiting for it."""


class _Machine(types.Type):
    pass


class _Rows(types.Type):
    def __init__(self, row: Any) -> None:
        self.row = row
        super().__init__(f"Rows({row})")


class _Items(types.SimpleIteratorType):
    pass


_MACHINE = _Machine("Machine")
_ITEMS = _Items("Items", types.int64)
register_model(_Machine)(models.OpaqueModel)
register_model(_Rows)(models.OpaqueModel)


@register_model(_Items)
class _ItemsModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        word = types.CPointer(types.int64)
        super().__init__(manager, kind, [("next", types.EphemeralPointer(word)), ("end", word)])


def _type_of(name: str) -> Any:
    item = numba.from_dtype(ARRAYS[name])
    if name == "run":
        return item
    return _Rows(item) if ARRAYS[name].names else types.CPointer(item)


@infer_getattr
class _ArrayByName(AttributeTemplate):
    key = _Machine

    def generic_resolve(self, _: Any, name: str) -> Any:  # type: ignore[override]
        return _type_of(name)


@lower_getattr_generic(_Machine)
def _array_by_name(context: Any, builder: Any, _: Any, value: Any, name: str) -> Any:
    addresses = builder.bitcast(value, context.get_value_type(_type_of(name)).as_pointer())
    address = builder.load(builder.gep(addresses, [_WORD(list(ARRAYS).index(name))]))
    address.set_metadata("invariant.load", builder.module.add_metadata([]))
    return address


@infer_global(operator.getitem)
class _RowByIndex(AbstractTemplate):
    def generic(self, given: Any, _: Any) -> Any:
        return given[0].row(given[0], types.int64) if isinstance(given[0], _Rows) else None


@lower_builtin(operator.getitem, _Rows, types.int64)
def _row_by_index(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    row = signature.return_type
    address = builder.gep(given[0], [builder.mul(given[1], _WORD(row.size))])
    return builder.bitcast(address, context.get_value_type(row))


type_callable(machine)(lambda _: lambda given: _MACHINE)
type_callable(listed)(lambda _: lambda x, at: _ITEMS)
type_callable(prefetch)(lambda _: lambda words, index: types.none)


@lower_builtin(machine, types.Array)
def _machine(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, given[0])
    return builder.bitcast(array.data, _BYTE.as_pointer())


@lower_builtin(listed, _Machine, types.Integer)
def _listed(context: Any, builder: Any, _: Any, given: Any) -> Any:
    head = builder.gep(_array_by_name(context, builder, _MACHINE, given[0], "lists"), [given[1]])
    first = builder.gep(head, [_WORD(1)])
    items = context.make_helper(builder, _ITEMS)
    items.next = cgutils.alloca_once_value(builder, first)
    items.end = builder.gep(first, [builder.load(head)])
    return items._getvalue()


@lower_builtin("iternext", _Items)
@iternext_impl(RefType.UNTRACKED)
def _next_item(context: Any, builder: Any, _: Any, given: Any, result: Any) -> None:
    items = context.make_helper(builder, _ITEMS, given[0])
    cursor = builder.load(items.next)
    more = builder.icmp_unsigned("<", cursor, items.end)
    result.set_valid(more)
    with builder.if_then(more):
        result.yield_(builder.load(cursor))
        builder.store(builder.gep(cursor, [_WORD(1)]), items.next)


@lower_builtin(prefetch, types.CPointer, types.Integer)
def _prefetch(context: Any, builder: Any, _: Any, given: Any) -> Any:
    flag = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [_BYTE.as_pointer(), flag, flag, flag])
    fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    address = builder.bitcast(builder.gep(given[0], [given[1]]), _BYTE.as_pointer())
    builder.call(fetch, [address, flag(0), flag(3), flag(1)])
    return context.get_dummy_value()
