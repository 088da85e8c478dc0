"""Whether the solvers of an experiment had equal chances. Private."""

from objagg_cli.experiment import fairness
from objagg_cli.report.results import Results

__all__: list[str] = []

_CLEARLY = 1.5  # times; repeats move a median a little past the timeout of its first run


def unequal(results: Results) -> list[str]:
    """A sentence, if some runs were cut off sooner than a rival ran."""
    records = results.records
    count = sum(
        (fairness.owed(run, rivals, records) or 0) > _CLEARLY * fairness.ran_for(records[run])
        for run, rivals in fairness.rivals_among(records).items()
    )
    said = f"{count} runs were cut off sooner than another solver ran on the same query, which weakens their bounds"
    return [f"{said}; objagg run with a --budget evens that out"] * bool(count)
