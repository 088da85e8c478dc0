"""Downloads the roads in a box from the Overpass API, once."""

import gzip
import hashlib
import os
import re
import time
from contextlib import suppress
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
from objagg_cli.formats.maps.content import reasons, start_of
from objagg_cli.formats.maps.osm import remark
from objagg_cli.formats.yaml_file import Section

_BUSY = (429, 502, 503, 504)  # Overpass answers 429 when a user's slots are taken, and 504 when it is overloaded
_SAYS_BUSY = re.compile("too busy|rate_limited|request_read_and_idx")  # which it can do under status 200
_END = 1 << 16  # the bytes at the end of a reply that are looked at; a page of errors fits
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

    def file(self, *, drivable: bool = False) -> Path:
        """The cached reply. Only a whole one enters the cache. With `drivable` it has ferries and turn restrictions."""
        box = ",".join(f"{degrees:.7f}" for degrees in self.box)
        wanted = f'way["highway"]({box});(._;>;);'
        if drivable:
            ways = f'(way["highway"]({box});way["route"~"^(ferry|shuttle_train)$"]({box});)->.ways;'
            wanted = f'{ways}(.ways;node(w.ways);relation(bw.ways)["type"~"^restriction"];);'
        query = f"[out:xml][timeout:{_SERVER_TIMEOUT_S}];{wanted}out body;"
        folder = Path(os.environ.get("OBJAGG_CACHE") or user_cache_path("objagg"))
        path = folder / f"overpass-{hashlib.sha256((self.url + query).encode()).hexdigest()[:16]}.osm.gz"
        if not path.exists() or _is_empty(path):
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
            is_busy, asked = False, ""
            try:
                problem = _receive(request, path, console)
                is_busy = bool(_SAYS_BUSY.search(problem or ""))
            except HTTPError as error:
                is_busy, asked = error.code in _BUSY, error.headers.get("Retry-After", "")
                problem = f"it answered {error.code} {error.reason}"
                with error, suppress(OSError, HTTPException):
                    problem += f" ({said})" if (said := reasons(error.read(_END))) else ""
            except (OSError, HTTPException) as error:
                problem = str(getattr(error, "reason", error))
            if not problem:
                return
            seconds = max(pause or 0, int(asked) if asked.isdecimal() else 0)
            if not is_busy or pause is None or seconds > _LONGEST_PAUSE_S:
                raise ConnectionError(f"cannot get the map from {self.url}: {problem}. {_ADVICE}")
            console.print(f"Overpass is busy: {problem}. Trying again in {seconds} s.")
            time.sleep(seconds)


def _receive(request: Request, path: Path, console: Console) -> str | None:
    """Write the reply to `path`. Returns what is wrong with it, if anything is."""
    columns = SpinnerColumn(), TextColumn("Downloading the map"), FileSizeColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console) as progress, gzip.open(path, "wb", compresslevel=3) as file:
        task, end, has_ways = progress.add_task("", total=None), b"", False
        with urlopen(request, timeout=_SERVER_TIMEOUT_S + 60) as reply:
            while chunk := reply.read(_END):
                file.write(chunk)
                has_ways = has_ways or b"<way" in end + chunk
                end = (end + chunk)[-_END:]
                progress.advance(task, len(chunk))
    if said := remark(end):
        return f"it cut the reply off ({said}); try later, or a smaller box"
    if not end.rstrip().endswith(b"</osm>"):
        said = reasons(end)
        return f"it sent an error ({said})" if said else "the reply is cut off, or is no OpenStreetMap data"
    return None if has_ways else "the reply has no roads; check that box is [south, west, north, east]"


def _is_empty(path: Path) -> bool:
    """An earlier release kept such replies."""
    start = start_of(path)
    return b"</osm>" in start and b"<way" not in start
