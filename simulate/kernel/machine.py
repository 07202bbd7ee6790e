"""Machine operations that numba does not offer."""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _copy_bytes(typing: Any, target: Any, source: Any, size: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        target, source = (builder.inttoptr(address, cgutils.voidptr_t) for address in args[:2])
        cgutils.raw_memcpy(builder, target, source, args[2], 1)
        return context.get_dummy_value()

    return types.none(types.int64, types.int64, types.int64), generate


def _pick(typing: Any, condition: Any, one: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        choice = builder.select(*args)
        choice.set_metadata("unpredictable", builder.module.add_metadata([]))
        return choice

    return types.int64(types.boolean, types.int64, types.int64), generate


def _reinterpret(typing: Any, number: Any) -> Any:
    is_float = isinstance(number, types.Float)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(args[0], ir.IntType(64) if is_float else ir.DoubleType())

    return types.int64(types.float64) if is_float else types.float64(types.int64), generate


copy_bytes: Any = intrinsic(_copy_bytes)
"""copy_bytes(target, source, size), between two addresses."""
pick: Any = intrinsic(_pick)
"""pick(condition, one, other) of two integers, without a jump that would be guessed wrong."""
reinterpret: Any = intrinsic(_reinterpret)
"""The bits of a float as an integer, or the other way round."""
