"""The two consoles, and the things that several commands print."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeElapsedColumn
from rich.table import Column, Table
from rich.text import Text

from objagg_cli.errors import printable
from objagg_cli.search.jit import on_compile


class _Console(Console):
    """Names come from users' files, so no text is trusted to be free of control characters."""

    def render_str(self, text: str, **options: Any) -> Text:
        return super().render_str(printable(text), **options)


output = _Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 10_000)
messages = _Console(markup=False, highlight=False, emoji=False, stderr=True, soft_wrap=True)


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], *, left: Sequence[int] = (), note: str = ""
) -> None:
    """Columns are aligned right, but for those in `left`. A long cell is folded and never cut."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for i, name in enumerate(header):
        table.add_column(name, justify="left" if i in left else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    output.print(table)
    output.print(note, end="\n\n" if note else "\n")


def announcing_compilation() -> AbstractContextManager[None]:
    return on_compile(lambda: messages.print("Compiling the search. This happens once, and is kept on disk."))


def progress_bar(*more: str, transient: bool = False) -> Progress:
    """`more` are templates for further columns."""
    label = TextColumn("{task.description}", markup=False, table_column=Column(max_width=30, no_wrap=True))
    columns = label, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    hidden = transient and not messages.is_terminal
    return Progress(
        *columns, *map(TextColumn, more), console=messages, refresh_per_second=2, transient=transient, disable=hidden
    )


@contextmanager
def showing_builds(threads: int | None = None) -> Iterator[None]:
    """Roadmaps within are built on so many cores, or on all, with a bar for each stage."""
    from objagg_cli.experiment.machine import cores
    from objagg_cli.planning.parallel import building

    bar, tasks = progress_bar(transient=True), dict[str, TaskID]()

    def watch(stage: str, done: int, total: int) -> None:
        if stage not in tasks:
            bar.start()
            tasks[stage] = bar.add_task(f"roadmap: {stage}", total=total)
        bar.update(tasks[stage], completed=done)

    try:
        with building(threads or cores(), watch):
            yield
    finally:
        bar.stop()
