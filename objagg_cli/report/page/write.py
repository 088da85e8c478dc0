"""Writes a report: a self-contained `index.html`, and beside it each figure and table as files."""

import gc
import multiprocessing
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from objagg_cli.drawing import font
from objagg_cli.experiment.store import Store, find_stores
from objagg_cli.experiment.workers.interrupts import children_ignoring_ctrl_c
from objagg_cli.report import risks
from objagg_cli.report.analysis import claims, headline, table_files
from objagg_cli.report.figures import runtimes
from objagg_cli.report.page.sections import Picture, Section, Table, section_of
from objagg_cli.report.results import Results

_OBJECTS_PER_COLLECTION = 100_000  # at Python's 700, an eighth of the drawing is garbage collection
_OPENING = ("paths", "motions", "walks", "fronts"), ("runtime_paper", "runtime_charged", "runtime")
_SWEEP = "A sweep of {}. Each value has its tables below; for its figures, report on its own folder."


class _Part(NamedTuple):
    make: Callable[[], Section]
    size: int  # the largest start first, so that the processes end together


def write_report(folder: Path, progress: Callable[[str], None] = lambda _: None, *, jobs: int = 1) -> Path:
    """Report on the experiment in `folder`, or on all those below it, in so many processes. Returns the page's path."""
    stores, out = find_stores(folder), folder / "report"
    experiments = [Results.read(store) for store in stores]
    for results in experiments:
        risks.warn(results)
    parts: dict[str, _Part] = {}
    lead, lead_heading = headline.lead(experiments), ""
    for name, members in groupby(
        zip(experiments, stores, strict=True), lambda pair: pair[0].manifest["config"]["name"]
    ):
        group = sorted(members, key=lambda pair: _place_in_sweep(pair[0]))
        swept = [pair for pair in group if pair[0].manifest["swept"]] if len(group) > 1 else []
        for key, same_key in groupby(swept, key=lambda pair: pair[0].manifest["swept"]["key"]):
            heading = _unused(name, parts)
            parts[heading] = _Part(partial(_sweep, [store for _, store in same_key], heading, key, out), 0)
        for results, store in group:
            heading = _unused(results.name, parts)
            lead_heading = heading if results is lead else lead_heading
            brief = bool(swept and results.manifest["swept"])
            make = partial(_single, store, heading, out, brief=brief)
            parts[heading] = _Part(make, 0 if brief else len(results.runs))
    sections = []
    for section in _made(list(parts.values()), jobs):
        progress(section.name)
        sections.append(section)
    verdicts = Table("claims", claims.table(experiments), claims.CAPTION)
    table_files.write(verdicts.table, out, verdicts.path)
    environment = Environment(loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined)
    text = environment.get_template("index.html").render(
        sections=sections,
        claims=verdicts,
        suffixes=table_files.SUFFIXES,
        headline=headline.sentence(lead) if lead else "",
        risk=risks.statement(lead) if lead else "",
        opening=_opening([section for section in sections if section.name == lead_heading]),
    )
    (out / "index.html").write_text(text, encoding="utf-8")
    return out / "index.html"


def _opening(sections: Sequence[Section]) -> list[Picture]:
    """What the paths look like, and how long they took to find."""
    figures = {Path(figure.path).name: figure for section in sections for figure in section.figures}
    firsts = (next((figures[name] for name in names if name in figures), None) for names in _OPENING)
    return list(filter(None, firsts))


def _made(parts: Sequence[_Part], jobs: int) -> Iterator[Section]:
    if min(jobs, len(parts) // 2) <= 1:  # a process takes about as long to start as a section to draw
        yield from (part.make() for part in parts)
        return
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(min(jobs, len(parts)), context, gc.set_threshold, (_OBJECTS_PER_COLLECTION,))
    try:
        with children_ignoring_ctrl_c():
            futures = {part: pool.submit(_with_notes, part) for part in sorted(parts, key=lambda part: -part.size)}
        for part in parts:
            section, notes = futures[part].result()
            for note in notes:
                warnings.warn(note, stacklevel=1)
            yield section
    finally:
        pool.shutdown(cancel_futures=True)


def _with_notes(part: _Part) -> tuple[Section, list[Warning | str]]:
    """The parent gives the warnings, so that each is shown once and in the command's own form."""
    with warnings.catch_warnings(record=True) as caught:
        return part.make(), [each.message for each in caught]


@font.lean()
def _single(store: Store, name: str, out: Path, *, brief: bool) -> Section:
    return section_of(Results.read(store), name, out, brief=brief)


@font.lean()
def _sweep(stores: Sequence[Store], name: str, key: str, out: Path) -> Section:
    section = Section(name, _SWEEP.format(key))
    section.add_figures(runtimes.against_swept_key([Results.read(store) for store in stores]), out)
    return section


def _unused(name: str, taken: dict[str, _Part]) -> str:
    """A copied results folder has the same name as its original, and a name may be that of the report's own files."""
    own = ["index.html", *(f"claims.{suffix}" for suffix in table_files.SUFFIXES)]
    used = {other.casefold() for other in [*taken, *own]}
    return next(new for n in range(len(used) + 1) if (new := f"{name} ({n + 1})" if n else name).casefold() not in used)


def _place_in_sweep(results: Results) -> tuple[str, float, str]:
    swept = results.manifest["swept"] or {"key": "", "value": 0}
    value = swept["value"]
    return swept["key"], value if isinstance(value, int | float) else 0, str(value)
