"""Finds or downloads the authors' files. They are under the GPL, so this package holds only their checksums."""

import hashlib
import os
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from objagg_cli.errors import InputError
from objagg_cli.formats.text import read_bytes
from objagg_cli.planning import parallel

REPOSITORY = "CRL-Technion/Generalizing-Multi-Objective-via-Objective-Aggregation"
COMMIT = "2d0ca1a5b90a8f5635d21c8a5ec13e7047fb66c0"
_INSIDE = "resources/point_robot"
_URL = f"https://raw.githubusercontent.com/{REPOSITORY}/{COMMIT}/{_INSIDE}"
_SILENCE_S = 20  # how long the server may say nothing


@cache
def checksums() -> dict[str, str]:
    """The SHA-256 of each file, by its path below the authors' folder for the point robot."""
    lines = Path(__file__).with_name("checksums.txt").read_text().splitlines()
    return dict(map(str.split, lines))


def folder_for(obstacles: int, copy: Path | None = None) -> Path:
    """A folder that holds the files for so many obstacles, unchanged.

    `copy` is that folder, or a checkout of the authors' repository. Without it, the files come from the cache.
    """
    name = f"exp_{obstacles}_obs"
    wanted = {path.partition("/")[2]: checksum for path, checksum in checksums().items() if path.startswith(name)}
    if copy is None:
        return _downloaded(name, wanted)
    folder = next((inner for inner in (copy / _INSIDE / name, copy / name) if inner.is_dir()), copy)
    for file, checksum in wanted.items():
        if not _is_intact(folder / file, checksum):
            problem = "it is not the authors' file" if (folder / file).exists() else "no such file"
            raise InputError(f"{folder / file}: {problem}; expected a copy of {_origin(name)}, or a checkout of it all")
    return folder


def _origin(name: str) -> str:
    return f"{_INSIDE}/{name} from github.com/{REPOSITORY} at commit {COMMIT[:7]}"


def _is_intact(path: Path, checksum: str) -> bool:
    """git on Windows changes the line ends of a checkout."""
    data = read_bytes(path) if path.is_file() else b""
    return any(hashlib.sha256(form).hexdigest() == checksum for form in (data, data.replace(b"\r\n", b"\n")))


def _downloaded(name: str, wanted: dict[str, str]) -> Path:
    folder = Path(os.environ.get("OBJAGG_CACHE") or user_cache_path("objagg"), "paper", name)
    url = f"{os.environ.get('OBJAGG_PAPER_URL', _URL).rstrip('/')}/{name}"
    missing = [file for file, checksum in wanted.items() if not _is_intact(folder / file, checksum)]
    for done, file in enumerate(missing):
        parallel.report("downloading", done, len(missing))
        if problem := _fetch(f"{url}/{file}", wanted[file], folder / file):
            raise ConnectionError(
                f"cannot download the paper's roadmap from {url}/{file}: {problem}. To work offline, put the files of "
                f"{_origin(name)} into {folder}, or name a copy: --set environment.folder=DIR for objagg run, "
                "--data DIR for objagg reproduce"
            )
        parallel.report("downloading", done + 1, len(missing))
    return folder


def _fetch(url: str, checksum: str, path: Path) -> str:
    """Returns what went wrong, if anything did. Only a file with the right checksum is kept."""
    import pooch
    import requests

    pooch.get_logger().setLevel("WARNING")
    try:
        pooch.retrieve(url, checksum, path.name, path.parent, downloader=pooch.HTTPDownloader(timeout=_SILENCE_S))
    except requests.HTTPError as error:
        return f"the server answered {error.response.status_code} {error.response.reason}"
    except requests.RequestException:
        return "there is no connection, or it broke"
    except ValueError:
        return "what came is not the authors' file, by its checksum"
    return ""
