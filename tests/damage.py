"""What a crash, a full disk or a careless copy does to a file."""

from contextlib import contextmanager

DAMAGES = ["missing", "empty", "cut in half"]


@contextmanager
def damaged(path, damage):
    """The file is put back afterwards."""
    content = path.read_bytes()
    path.unlink()  # and not cut in place, since it may be mapped
    if damage != "missing":
        path.write_bytes(content[: len(content) // 2] if damage == "cut in half" else b"")
    try:
        yield
    finally:
        path.unlink(missing_ok=True)
        path.write_bytes(content)
