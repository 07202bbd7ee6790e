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


def _prefetch(typing: Any, row: Any, offset: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.gep(args[0], [args[1]]), word(0), word(3), word(1)])
        return context.get_dummy_value()

    return types.none(row, types.int64), generate


prefetch: Any = intrinsic(_prefetch)
"""prefetch(row, offset) starts to load a cache line. Any address is safe."""
copy_bytes: Any = intrinsic(_copy_bytes)
"""copy_bytes(target, source, size), between two addresses."""
pick: Any = intrinsic(_pick)
"""pick(condition, one, other) of two integers, without a jump that would be guessed wrong."""
reinterpret: Any = intrinsic(_reinterpret)
"""The bits of a float as an integer, or the other way round."""
