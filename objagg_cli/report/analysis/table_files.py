"""A table of text as CSV, Markdown and LaTeX. A cell stays text in each, whatever it holds."""

import re
from pathlib import Path

import pandas as pd

from objagg_cli.formats.table import inert

SUFFIXES = {"CSV": "csv", "Markdown": "md", "LaTeX": "tex"}
_LATEX = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*"},  # at the start of a row they would be an argument of \\
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "ε": r"$\varepsilon$",
    "×": r"$\times$",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    "→": r"$\to$",
    "–": "--",
    "†": r"$^\dagger$",
    "±": r"$\pm$",
    "∞": r"$\infty$",
    "\n": " ",
}


def write(table: pd.DataFrame, folder: Path, stem: str, *, csv: pd.DataFrame | None = None) -> None:
    """Programs read the CSV file, so its cells have no mark for noise, and `csv` can keep its columns as they were."""
    folder.mkdir(parents=True, exist_ok=True)
    plain = (table if csv is None else csv).map(lambda cell: inert(cell.replace("×†", "×")))
    plain.rename(columns=inert).to_csv(folder / f"{stem}.csv", index=False, encoding="utf-8-sig")
    rows = [list(table.columns), *table.to_numpy().tolist()]
    marked = [[re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", " ".join(cell.split())) for cell in row] for row in rows]
    marked.insert(1, ["---"] * len(rows[0]))
    (folder / f"{stem}.md").write_text("".join(f"| {' | '.join(row)} |\n" for row in marked), encoding="utf-8")
    head, *body = (" & ".join(cell.translate(str.maketrans(_LATEX)) for cell in row) + r" \\" for row in rows)
    lines = [rf"\begin{{tabular}}{{l{'r' * (len(rows[0]) - 1)}}}", r"\hline", head, r"\hline", *body, r"\hline"]
    (folder / f"{stem}.tex").write_text("\n".join([*lines, r"\end{tabular}", ""]), encoding="utf-8")
