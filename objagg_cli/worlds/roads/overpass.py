"""Downloads the roads in a box from the Overpass API, once."""

import gzip
import hashlib
import os
import time
from http.client import HTTPException
from pathlib import Path
from typing import Annotated, Self
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

from platformdirs import user_cache_path
from pydantic import Field, model_validator
from rich.console import Console
from rich.progress import FileSizeColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from objagg_cli import __version__
from objagg_cli.formats.maps.osm import remark
from objagg_cli.formats.yaml_file import Section

_BUSY = (429, 502, 503, 504)  # Overpass answers 429 when a user's slots are taken, and 504 when it is overloaded
_PAUSES_S = (30, 60, 120)  # before each further try
_LONGEST_PAUSE_S = 600
_SERVER_TIMEOUT_S = 180
_ADVICE = (
    "To work offline, get an extract of the area as .osm.pbf, from download.geofabrik.de for example, and add "
    "'map: FILE' to the scenario or --set environment.scenario.map=FILE to the command"
)


class Overpass(Section):
    box: tuple[float, float, float, float]  # south, west, north, east
    url: Annotated[str, Field(pattern=r"^https?://")] = "https://overpass-api.de/api/interpreter"

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        south, west, north, east = self.box
        if not (-90 <= south < north <= 90 and -180 <= west < east <= 180):
            raise ValueError("box is [south, west, north, east] in degrees, with south below north and west below east")
        return self

    def file(self) -> Path:
        """The cached reply. Only a whole one enters the cache."""
        box = ",".join(f"{degrees:.7f}" for degrees in self.box)
        query = f'[out:xml][timeout:{_SERVER_TIMEOUT_S}];way["highway"]({box});(._;>;);out body;'
        folder = Path(os.environ.get("OBJAGG_CACHE") or user_cache_path("objagg"))
        path = folder / f"overpass-{hashlib.sha256((self.url + query).encode()).hexdigest()[:16]}.osm.gz"
        if not path.exists():
            folder.mkdir(parents=True, exist_ok=True)
            draft, console = path.with_suffix(f".{os.getpid()}"), Console(stderr=True, markup=False, soft_wrap=True)
            try:
                self._download(query, draft, console)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
            console.print(f"Kept the map as {path}")
        return path

    def _download(self, query: str, path: Path, console: Console) -> None:
        agent = {"User-Agent": f"objagg/{__version__} (multi-objective route planning)"}
        request = Request(self.url, urlencode({"data": query}).encode(), agent)
        for pause in (*_PAUSES_S, None):
            try:
                problem = _receive(request, path, console)
            except HTTPError as error:
                error.close()
                problem, asked = f"it answered {error.code} {error.reason}", error.headers.get("Retry-After", "")
                if error.code in _BUSY and pause is not None:
                    seconds = max(pause, int(asked) if asked.isdecimal() else 0)
                    if seconds <= _LONGEST_PAUSE_S:
                        console.print(f"Overpass is busy ({error.code}). Trying again in {seconds} s.")
                        time.sleep(seconds)
                        continue
            except (OSError, HTTPException) as error:
                problem = str(getattr(error, "reason", error))
            if problem:
                raise ConnectionError(f"cannot get the map from {self.url}: {problem}. {_ADVICE}")
            return


def _receive(request: Request, path: Path, console: Console) -> str | None:
    """Write the reply to `path`. Returns what is wrong with it, if anything is."""
    columns = SpinnerColumn(), TextColumn("Downloading the map"), FileSizeColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console) as progress, gzip.open(path, "wb", compresslevel=3) as file:
        task, end = progress.add_task("", total=None), b""
        with urlopen(request, timeout=_SERVER_TIMEOUT_S + 60) as reply:
            while chunk := reply.read(1 << 16):
                file.write(chunk)
                end = (end + chunk)[-4096:]
                progress.advance(task, len(chunk))
    if said := remark(end):
        return f"it cut the reply off ({said}); try later, or a smaller box"
    return None if end.rstrip().endswith(b"</osm>") else "the reply is cut off, or is no OpenStreetMap data"
