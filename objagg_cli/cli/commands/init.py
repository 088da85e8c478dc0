"""`objagg init`."""

import shlex
import sys
from pathlib import Path

from objagg_cli.errors import InputError

_PACKAGE = Path(__file__).parents[2]
_FOLDERS = "configs", "scenarios"


def bundled() -> Path:
    """The folder that holds the bundled configs and scenarios, in an installed package or in a checkout."""
    return _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent


def lay_out(folder: Path) -> None:
    """A file that is already there stays as it is."""
    for path in (folder, *(folder / name for name in _FOLDERS)):
        if path.is_file():
            raise InputError(f"{path}: this is a file; expected a folder")
    for name in _FOLDERS:
        (folder / name).mkdir(parents=True, exist_ok=True)
        for source in sorted(path for path in (bundled() / name).iterdir() if path.is_file()):
            target = folder / name / source.name
            if not target.exists():
                target.write_bytes(source.read_bytes())
            elif target.read_bytes() != source.read_bytes():
                print(f"Kept your {target}, which differs from the bundled one", file=sys.stderr)
    print(folder)
    print(f"Next: cd {shlex.quote(str(folder))} && objagg run configs/tiny.yaml", file=sys.stderr)
