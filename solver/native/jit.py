"""How the kernels are compiled: as one program, which LLVM optimises once.

Left to itself, numba optimises each function and turns it into machine code, and does so again
inside every caller. For a call tree as deep as ours that takes most of a minute.
"""

import gc
from collections.abc import Callable
from typing import Any, TypeVar, cast

from llvmlite import binding as llvm  # type: ignore[import-untyped]
from numba import config, njit, types
from numba.core import codegen, compiler, typed_passes, untyped_passes
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from solver.native.cache import keep_machine_code

Function = TypeVar("Function", bound=Callable[..., Any])

# No kernel allocates, so reference counting (`_nrt`) is off: it would cost more than the sums do.
# There is no fastmath, so every machine rounds alike.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.IRLegalization,
    typed_passes.AnnotateTypes,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)


def kernel(function: Function, *, inline: bool = False) -> Function:
    """Compile a function that only other kernels call."""

    class Call(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, arguments: tuple[Any, ...], _: object) -> Any:
            kinds = tuple(map(types.unliteral, arguments))
            return _Program.in_hand.include(function, kinds, inline).signature

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        described = _Program.in_hand.include(function, signature.args, inline).fndesc
        return context.call_internal(builder, described, signature, arguments)

    infer_global(function, types.Function(Call))
    lower_builtin(function, types.VarArg(types.Any))(call)
    return function


def hot(function: Function) -> Function:
    """A kernel so short, and called so often, that the calls would cost more than its work."""
    return kernel(function, inline=True)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk with all that it calls."""
    if config.DISABLE_JIT:
        return function
    compiled = njit(nogil=True, pipeline_class=_WholeProgram, **_OPTIONS)(function)
    keep_machine_code(compiled)
    return cast(Function, compiled)


class _Program(codegen.JITCodeLibrary):  # type: ignore[misc]
    """An entry point with its kernels. numba's lock lets only one be compiled at a time."""

    in_hand: "_Program"

    def __init__(self, name: str) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)
        self.enable_object_caching()
        self._kernels: dict[object, Any] = {}

    def include(self, function: Callable[..., Any], kinds: tuple[Any, ...], inline: bool) -> Any:
        """The kernel for arguments of these types, which is translated when first called."""
        if (function, kinds) not in self._kernels:
            options = {**_OPTIONS, "nopython": True, "no_cpython_wrapper": True}
            flags = cpu_target.options.parse_as_flags(compiler.Flags(), options)
            flags.no_compile, flags.forceinline = True, inline
            contexts = cpu_target.typing_context, cpu_target.target_context
            self._kernels[function, kinds] = compiler.compile_extra(
                *contexts, function, kinds, None, flags, {}, self, _Translator
            )
        return self._kernels[function, kinds]

    def _optimize_functions(self, _: object) -> None:
        """Nothing is optimised until the program is whole."""

    def _optimize_final_module(self) -> None:
        # Once LLVM knows every caller, it can drop numba's checks for errors that never come.
        for compiled in self._kernels.values():
            self.get_function(compiled.fndesc.mangled_name).linkage = "internal"
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        # Most loops go round a few times, and would spend longer in choosing an unrolled form.
        tuning.loop_unrolling = tuning.loop_interleaving = tuning.slp_vectorization = False
        builder = llvm.create_pass_builder(self.codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _Translator(compiler.CompilerBase):  # type: ignore[misc]
    """Only the passes that plain loops and sums need."""

    def define_pipelines(self) -> list[PassManager]:
        passes = PassManager("kernel")
        for step in _PASSES:
            passes.add_pass(step)
        passes.finalize()
        return [passes]


class _WholeProgram(_Translator):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Program.in_hand = _Program(function.__name__)
        resume = gc.enable if gc.isenabled() else gc.disable
        gc.disable()  # numba makes millions of objects, and sweeping them again and again is slow
        try:
            return super().compile_extra(function)
        finally:
            resume()
