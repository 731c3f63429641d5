"""Numba's dispatcher, on our own store. No other module touches Numba's private names.

Each use has a fallback, which costs time alone: Numba's own cache, a fresh compilation, or a call
through Python.
"""

import contextlib
import functools
import os
import pickle
import sys
import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import llvmlite
import numba
import numpy as np
from numba import types
from numba.core.registry import CPUDispatcher

from . import sources, store
from .baseline import baseline_target

# Numba is untyped, so its objects are `Any` here.
Check: TypeAlias = Callable[[Sequence[Any]], None]

_SETTINGS = ("OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT", "USING_SVML")


def _private(module: str, path: str) -> Any:
    """A name inside a module that Numba has imported, or None if it has moved."""
    found: Any = sys.modules.get(module)
    for name in path.split("."):
        found = getattr(found, name, None)
    return found


def _held_over_forks(lock: Any) -> "threading.RLock":
    """Make a fork wait for ``lock``: a child would inherit it held, by a thread that it lacks."""
    if not isinstance(lock, type(threading.RLock())):
        lock = threading.RLock()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(
            before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
        )
    return lock


# A fork takes these in reverse, which is the order in which Numba takes them.
_held_over_forks(_private("llvmlite.binding.ffi", "lib._lock._lock"))
compiler_lock = _held_over_forks(_private("numba.core.compiler_lock", "global_compiler_lock._lock"))

_rebuild = _private("numba.core.compiler", "CompileResult._rebuild")
_reduce = _private("numba.core.compiler", "CompileResult._reduce")


def _described(kind: Any) -> object:
    """A type, alike in every process. Numba's name for a named tuple leaves out its fields."""
    if not isinstance(kind, types.BaseTuple):
        return str(kind)
    parts = [_described(part) for part in kind]
    if isinstance(kind, types.BaseNamedTuple):
        return kind.instance_class.__module__, kind.instance_class.__qualname__, kind.fields, parts
    return parts


def _toolchain(target: tuple[str, str, str]) -> str:
    return sources.short_hash(
        sys.implementation.cache_tag,
        getattr(sys, "abiflags", ""),
        [numba.__version__, llvmlite.__version__, np.__version__.partition(".")[0]],
        target,  # the system, the CPU and its features
        bool(numba.config.BOUNDSCHECK),
        [str(getattr(numba.config, name, None)) for name in _SETTINGS],
    )


def _ready_to_load(context: Any) -> None:
    """Loading needs Numba's runtime alone. Readying the whole compiler takes 0.4 s."""
    try:
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
    except (ImportError, AttributeError, TypeError):
        context.refresh()


class _Cache:
    """What a dispatcher asks of its ``_cache``."""

    cache_path = None

    def __init__(self, module: str, digest: str, name: str) -> None:
        self._name = module, digest, name

    def _key(self, arguments: Sequence[Any], target: tuple[str, str, str]) -> store.Key:
        signature = sources.short_hash(*map(_described, arguments))
        return store.Key(_toolchain(target), *self._name, signature)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):  # whatever went wrong, compiling puts it right
            target = context.codegen().magic_tuple()
            payload = store.read(self._key(signature, target))
            if not payload and (common := baseline_target(target)):
                payload = store.read(self._key(signature, common))
            if payload:
                _ready_to_load(context)
                loaded = _rebuild(context, *pickle.loads(payload))
                if loaded.signature.args == tuple(signature):
                    return loaded
        return None

    def save_overload(self, _: Any, result: Any) -> None:
        with contextlib.suppress(Exception):
            key = self._key(result.signature.args, result.target_context.codegen().magic_tuple())
            store.ledger[key] = None
            if not result.library.has_dynamic_globals:  # addresses hold in this process alone
                store.write(key, _private("numba.core.serialize", "dumps")(_reduce(result)))

    def flush(self) -> None:
        """An entry cannot go stale: other sources have another key."""


def _keep_on_disk(dispatcher: Any, suffix: str = "") -> None:
    function = dispatcher.py_func
    digest = sources.digest(function.__module__)
    if digest is None:
        return
    if _rebuild and _reduce and hasattr(getattr(dispatcher, "_cache", None), "load_overload"):
        dispatcher._cache = _Cache(function.__module__, digest, function.__name__ + suffix)
    elif not suffix:
        with contextlib.suppress(RuntimeError):  # no writable folder
            dispatcher.enable_caching()


class _Kernel(CPUDispatcher):
    """It is stored on disk, and pickled by name."""

    def __init__(self, function: Any, options: dict[str, object]) -> None:
        name = function.__qualname__
        # This names the symbols, and the files of Numba's own cache. Users' cached functions may
        # hold an older kernel, which must not be linked in this one's place.
        label = sources.digest(function.__module__), bool(numba.config.BOUNDSCHECK)
        function.__qualname__ += "_" + sources.short_hash(label)[:8]
        super().__init__(function, targetoptions={"nopython": True, **options})
        self.__qualname__ = name
        _keep_on_disk(self)

    def __reduce__(self) -> str:
        return self.__qualname__


class PrivateKernel(_Kernel):
    """Kernels and steps call a twin without the Python wrapper, which is slow to compile."""

    @functools.cached_property
    def twin(self) -> Any:
        options = self.targetoptions | {"no_cpython_wrapper": True}
        twin = CPUDispatcher(self.py_func, targetoptions=options)
        # A helper is stored inside its callers. The rest can outlive an edit to a caller's file.
        if not options.get("forceinline"):
            _keep_on_disk(twin, ".inner")
        return twin

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self.twin)


def entry_point(
    dispatcher: Any, signature: Sequence[Any], *, for_c: bool = False
) -> tuple[int, list[str]] | None:
    """The address of a kernel's code, once compiled, and the LLVM types of its own parameters."""
    dispatcher.compile(tuple(signature))
    try:
        result = dispatcher.overloads[tuple(signature)]
        name = result.fndesc.llvm_cfunc_wrapper_name if for_c else result.fndesc.llvm_func_name
        kind = result.target_context.call_conv.get_function_type(
            result.signature.return_type, signature
        )
        return result.library.get_pointer_to_function(name), list(map(str, kind.args))
    except (AttributeError, KeyError, TypeError):
        return None


def _plain(kind: Any) -> Any:
    return kind.type if isinstance(kind, types.Optional) else types.unliteral(kind)


class PublicKernel(_Kernel):
    """``check`` sees the arguments' types before anything is compiled for them, and may refuse."""

    def __init__(self, function: Any, options: dict[str, object], check: Check) -> None:
        super().__init__(function, options)
        self._check_types = check

    def typeof_pyval(self, value: object) -> Any:
        try:
            return super().typeof_pyval(value)
        except (numba.NumbaError, NotImplementedError):  # a masked array, say: `check` refuses it
            return types.pyobject

    def get_call_template(self, args: Sequence[Any], kws: dict[str, Any]) -> Any:
        """Numba would compile anew for each constant that a caller passes."""
        named = {name: _plain(kind) for name, kind in kws.items()}
        return super().get_call_template(tuple(map(_plain, args)), named)

    def compile(self, sig: Any) -> Any:
        if not isinstance(sig, str):
            self._check_types(getattr(sig, "args", sig))
        return super().compile(sig)
