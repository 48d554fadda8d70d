"""Compiles an entry and all the kernels that it calls as one unit.

Left to itself, Numba optimises each function and makes machine code of it together with all that it calls. A
kernel ten calls deep then goes through LLVM ten times, which is most of the time that the loop takes to compile.
Here a kernel is only translated, and LLVM sees it once for each entry that uses it.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import llvmlite.binding as llvm
from numba.core import compiler, imputils, typed_passes, types, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

# Without Numba's runtime an allocation is a compile error; NumPy's error model never raises.
OPTIONS = {"_nrt": False, "error_model": "numpy"}
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.GenericRewrites,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.IRLegalization,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)
"""Numba's own, less those for arrays, closures and `with`, none of which compiled code has here."""


class _KernelLibrary(JITCodeLibrary):
    """Holds one kernel's code as it was translated, and knows whom that calls."""

    def finalize(self) -> None:
        self._finalized = True


class _EntryLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout  # the rest is done once all is linked

    def finalize(self) -> None:
        module = self._final_module
        own = {function.name for function in module.functions if not function.is_declaration}
        called = list(_called_from(self, set()))
        for library in called:
            if isinstance(library, _KernelLibrary):
                module.link_in(library._final_module, preserve=True)
        for library in called:  # last, as LLVM takes from Numba's own libraries only what is already asked for
            if not isinstance(library, _KernelLibrary):
                module.link_in(library._get_module_for_linking(), preserve=True)
        for function in module.functions:
            if not function.is_declaration and function.name not in own:
                function.linkage = llvm.Linkage.internal  # so that a kernel with one caller melts into it
        passes, builder = self._codegen._module_pass_manager()
        passes.run(module, builder)
        module.verify()
        self._finalize_final_module()


def _called_from(library: Any, seen: set[Any]) -> Iterator[Any]:
    for other in library._linking_libraries:
        if other not in seen:
            seen.add(other)
            yield other
            if isinstance(other, _KernelLibrary):
                yield from _called_from(other, seen)


class _Pipeline(compiler.CompilerBase):
    library_class: type[JITCodeLibrary] = _KernelLibrary

    def define_pipelines(self) -> list[Any]:
        state, passes = self.state, PassManager("real-time")
        state.library = self.library_class(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        for one in _PASSES:
            passes.add_pass(one)
        passes.finalize()
        return [passes]


class EntryPipeline(_Pipeline):
    library_class = _EntryLibrary


@cache
def _translated(function: Callable[..., Any], argument_types: tuple[Any, ...]) -> Any:
    flags = compiler.Flags()
    cpu_target.options.parse_as_flags(flags, OPTIONS | {"nopython": True})
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    typing, target = cpu_target.typing_context, cpu_target.target_context
    return compiler.compile_extra(typing, target, function, argument_types, None, flags, {}, pipeline_class=_Pipeline)


def register(function: Callable[..., Any]) -> None:
    """Lets compiled code call it, with its arguments by position."""

    class Template(AbstractTemplate):
        key = function

        def generic(self, args: Any, keywords: Any) -> Any:
            return None if keywords else _translated(function, tuple(map(types.unliteral, args))).signature

    def call(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = _translated(function, signature.args)
        context.add_linking_libs([result.library])
        return imputils.user_function(result.fndesc, ())(context, builder, signature, args)

    infer_global(function, types.Function(Template))
    lower_builtin(function, types.VarArg(types.Any))(call)
