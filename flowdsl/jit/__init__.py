"""Runs one kernel source in two ways: as plain Python, or compiled by numba.

A kernel is a module of plain functions over arrays. Plain, it starts at once and works on integers of any size.
Compiled, it is some hundred times faster, but costs about 0.6 s to load, and several seconds the first time.

A kernel module calls only its own functions, those of the modules in its folder, and the bit functions below.
A module that creates no arrays says `ALLOCATES = False`, to skip reference counting and to compile sooner.
"""

import sys
import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

Kernel = TypeVar("Kernel", bound=ModuleType)
Record = TypeVar("Record", bound=type)

compile_in_turns = threading.Event()
"""Set in the workers of a sweep: one of them compiles a kernel, and the others wait and load it from the cache."""
_locked_files: set[str] = set()
_records_by_reference: set[type] = set()


def highest_bit(word: int) -> int:
    """The position of the highest set bit of a word that is not zero."""
    return 63 if word < 0 else int(word).bit_length() - 1


def lowest_bit(word: int) -> int:
    """The position of the lowest set bit of a word that is not zero."""
    return (int(word) & -int(word)).bit_length() - 1


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Marks a small kernel function that is to be inlined into its callers when compiled."""
    function.__dict__["inline"] = True
    return function


def by_reference(record: Record) -> Record:
    """Marks a named tuple that compiled helpers get by its address, which compiles and runs faster.

    Its fields must be read by name, and its arrays must be contiguous. No index of theirs may count from the end.
    """
    _records_by_reference.add(record)
    return record


def choose(kernel: Kernel, *, compiled: bool) -> Kernel:
    """The kernel module itself, or its compiled twin."""
    return cast(Kernel, _twin(kernel)) if compiled else kernel


def seconds_to_load(kernel: ModuleType) -> float:
    """A guess of the wait for the compiled twin, to set against the time already spent without it."""
    source = Path(kernel.__file__ or "")
    if not any((source.parent / "__pycache__").glob(f"{source.stem}.*.nbi")):
        return 10.0
    return 0.3 if "numba" in sys.modules else 1.0


@cache
def _twin(kernel: ModuleType, *, is_entry: bool = True) -> ModuleType:
    twin = ModuleType(kernel.__name__)
    names = vars(twin)
    names.update(vars(kernel))
    functions = {name: value for name, value in vars(kernel).items() if isinstance(value, FunctionType)}
    homes = {name: sys.modules[function.__module__] for name, function in functions.items()}
    borrowed = [name for name, home in homes.items() if home is not kernel and home.__package__ == kernel.__package__]
    for name in borrowed:
        names[name] = getattr(_twin(homes[name], is_entry=False), functions[name].__name__)
    for name, value in functions.items():
        if homes[name] is kernel:
            # The copy looks its helpers up in the twin, so compiled code calls compiled code.
            copy = FunctionType(value.__code__, names, name, value.__defaults__)
            copy.__qualname__ += f"_{_folder_checksum(Path(kernel.__file__ or '').parent)}" if borrowed else ""
            options = {"forceinline": "inline" in value.__dict__, "_nrt": names.get("ALLOCATES", True)}
            names[name] = _compile(copy, options, is_entry=is_entry and not name.startswith("_"))
    names.update(_bit_instructions())
    return twin


@cache
def _folder_checksum(folder: Path) -> str:
    """Goes into the name of a cache entry, since numba itself notices changes only in a function's own file."""
    return f"{zlib.crc32(b''.join(path.read_bytes() for path in sorted(folder.glob('*.py')))):08x}"


def _compile(function: FunctionType, options: dict[str, Any], *, is_entry: bool) -> Any:
    """Only an entry can be called from Python. Building that bridge for the others would double the wait."""
    import numba

    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    if not is_entry:
        from flowdsl.jit.helpers import DraftCompiler, with_few_signatures

        # Reference counts are pruned best function by function.
        options |= {} if options["_nrt"] else {"pipeline_class": DraftCompiler}
        return with_few_signatures(numba.njit(no_cpython_wrapper=True, **options)(function), _records_by_reference)
    try:
        return _in_turns(_saved_if_possible(numba.njit(cache=True, **options)(function)), function.__code__.co_filename)
    except RuntimeError:  # no cache folder is writable
        return numba.njit(**options)(function)


def _saved_if_possible(dispatcher: Any) -> Any:
    """A full disk costs the next run its cache, not this run its answer."""
    if cache := getattr(dispatcher, "_cache", None):
        save = cache.save_overload

        def save_or_skip(*arguments: Any) -> None:
            with suppress(OSError):
                save(*arguments)

        cache.save_overload = save_or_skip
    return dispatcher


def _in_turns(dispatcher: Any, source: str) -> Any:
    if not compile_in_turns.is_set() or sys.platform == "win32":
        return dispatcher
    import fcntl

    from numba.core.compiler_lock import global_compiler_lock

    load_or_compile = dispatcher.compile

    def locked(signature: Any) -> Any:
        with global_compiler_lock, open(source, "rb") as file:
            if source in _locked_files:  # one entry calls another
                return load_or_compile(signature)
            with suppress(OSError):  # a file system without locks
                fcntl.flock(file, fcntl.LOCK_EX)
            _locked_files.add(source)
            try:
                return load_or_compile(signature)
            finally:
                _locked_files.remove(source)

    dispatcher.compile = locked
    return dispatcher


@cache
def _bit_instructions() -> dict[str, Any]:
    from numba import types
    from numba.extending import intrinsic

    def count_from_top(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zeros = builder.ctlz(arguments[0], context.get_constant(types.boolean, True))
        return builder.sub(context.get_constant(types.int64, 63), zeros)

    def count_from_bottom(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, True))

    return {
        "highest_bit": intrinsic(lambda context, word: (types.int64(types.int64), count_from_top)),
        "lowest_bit": intrinsic(lambda context, word: (types.int64(types.int64), count_from_bottom)),
    }
