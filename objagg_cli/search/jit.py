"""How the search is compiled: cached kernels, inlined helpers, and dispatch on a NamedTuple's class.

Compiled code allocates nothing. Python owns every array, so numba's reference counting is switched off,
and the deadline, the memory cap and Ctrl-C are all handled between two calls. Whatever is private to numba only
serves speed here, and is left out if numba no longer has it.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numba.extending import overload

from objagg_cli.search.disk_cache import cached

F = TypeVar("F", bound=Callable[..., Any])
StandIn: TypeAlias = Callable[[Callable[..., Any]], Callable[..., Any]]  # from a kernel's function to what runs instead

OPERATIONS: set[Callable[..., Any]] = set()
_stand_in: ContextVar[StandIn | None] = ContextVar("stand_in", default=None)


def _known(**options: bool) -> dict[str, Any]:
    """Those of these undocumented options that numba takes. It would refuse any other."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


_FORCE_INLINE = _known(forceinline=True)
_OPTIONS = {"error_model": "numpy", **_known(_nrt=False, no_cfunc_wrapper=True)}
_INLINE = {**_OPTIONS, **_FORCE_INLINE, **_known(no_cpython_wrapper=True)}


@cache
def source_digest() -> str:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def kernel(function: F) -> F:
    """Compile a function that Python calls, and cache it on disk.

    numba's cache notices an edit only to the kernel's own file. The cache entry is named after the
    function, so a digest of the whole package in that name covers the helpers too.
    """
    function.__qualname__ += f"_{source_digest()}"
    dispatcher = cached(numba.njit(nogil=True, **_OPTIONS)(function))
    # numba calls this for arguments that it has no machine code for, and then calls what it returns.
    if compile_for := getattr(dispatcher, "_compile_for_args", None):
        dispatcher._compile_for_args = lambda *args, **named: (
            stand_in(function) if (stand_in := _stand_in.get()) else compile_for(*args, **named)
        )
    return cast(F, dispatcher)


@contextmanager
def instead_of_compiling(stand_in: StandIn) -> Iterator[None]:
    """Meanwhile, this thread neither compiles a kernel nor loads one from disk."""
    token = _stand_in.set(stand_in)
    try:
        yield
    finally:
        _stand_in.reset(token)


def inlined(function: F) -> F:
    """Compile a helper into the kernels that call it. Python cannot call it."""
    return cast(F, numba.njit(**_INLINE)(function))


def operation(declaration: F) -> F:
    """Make `name(x, ...)` in compiled code run the method `name` of x's NamedTuple class.

    Where the class has no such method, the declaration's own body runs. The choice is made at compile
    time, so one loop serves every cost model at no cost, and each version of it is cached on disk.
    """

    def choose(*args: Any) -> Callable[..., Any]:
        method: Callable[..., Any] = getattr(
            getattr(args[0], "instance_class", None), declaration.__name__, declaration
        )
        return method

    overload(declaration, jit_options=_INLINE, strict=False)(choose)  # a method may name its arguments as it likes
    OPERATIONS.add(declaration)
    return declaration


@contextmanager
def on_compile(callback: Callable[[], None]) -> Iterator[None]:
    """Call back once, as soon as something has to be compiled because the disk cache lacks it."""
    pending = [callback]

    def on_start(_: object, started: Any) -> None:
        is_kept = False
        with suppress(AttributeError, KeyError):
            is_kept = started.data["dispatcher"].stats.cache_path is not None  # a user's functions are not
        if pending and is_kept:
            pending.pop()()

    with ExitStack() as stack:
        with suppress(Exception):
            from numba.core import event

            listener = type("Listener", (event.Listener,), {"on_start": on_start, "on_end": lambda *_: None})
            stack.enter_context(event.install_listener("numba:compile", listener()))
        yield
