"""Compiles the kernel's many small functions as one program.

numba optimises each function and turns it into machine code together with all that it calls, so
the work grows with the depth of the calls, and it compiles a function anew for each constant that
it is handed. A function marked here is only translated, once; the entry point does the rest.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing import templates
from numba.extending import lower_builtin

Function = TypeVar("Function", bound=Callable[..., Any])


class _Translation(JITCodeLibrary):
    """Code that is only ever linked into other code."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def sealed(self, entry: str) -> _Translation:
        """A copy that shows only `entry`, so that the optimiser may reshape all the rest."""
        copy = _Translation(self._codegen, self.name)
        copy._final_module, copy._finalized = self._final_module.clone(), True
        for function in copy._final_module.functions:
            if not function.is_declaration and function.name != entry:
                function.linkage = "internal"
        return copy


def _register(function: Function, inlined: bool) -> Function:
    @cache
    def translate(arguments: tuple[types.Type, ...]) -> Any:
        flags: Any = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.no_rewrites, flags.forceinline = False, True, inlined
        flags.error_model = "numpy"
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _Translation(target.codegen(), function.__name__)
        return compiler.compile_extra(typing, target, function, arguments, None, flags, {}, library)

    class Typing(templates.AbstractTemplate):
        key = staticmethod(function)

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return translate(tuple(map(types.unliteral, arguments))).signature

    templates.infer_global(function, types.Function(Typing))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = translate(signature.args)
        library = result.library
        library._ensure_finalized()
        if not isinstance(context.active_code_library, _Translation):
            library = library.sealed(result.fndesc.mangled_name)
        context.add_linking_libs([library])
        return context.call_internal(builder, result.fndesc, signature, arguments)

    return function


def step(function: Function) -> Function:
    """A function that only compiled code calls. An entry point should call just one."""
    return _register(function, inlined=False)


def hot_step(function: Function) -> Function:
    """A step that is copied into its callers, because a call would cost too much."""
    return _register(function, inlined=True)
