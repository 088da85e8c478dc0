"""A user's Python file, which holds a model or a world. It is code, and is run."""

import linecache
import sys
import traceback
from pathlib import Path
from types import ModuleType

from objagg_cli.errors import InputError


def run_file(file: str, text: str) -> ModuleType:
    """Its faults become messages with their line. The file itself need not exist on this machine."""
    module = ModuleType(f"objagg_file_{abs(hash((file, text)))}")
    module.__file__, sys.modules[module.__name__] = file, module
    linecache.cache[file] = len(text), None, text.splitlines(keepends=True), file
    sys.path.append(str(Path(file).resolve().parent))  # for the modules beside it
    try:
        exec(compile(text, file, "exec"), vars(module))
    except SyntaxError as error:
        raise InputError(f"{error.filename}:{error.lineno}: {error.msg}") from None
    except Exception as error:
        line = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"{file}{''.join(f':{n}' for n in line[-1:])}: {kind}{error}") from None
    finally:
        sys.path.pop()
    return module
