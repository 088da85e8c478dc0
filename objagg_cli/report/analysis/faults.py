"""What is wrong with an experiment's fronts, in sentences."""

from collections.abc import Iterator

from objagg_cli.experiment import agreement
from objagg_cli.experiment.store import Record
from objagg_cli.report.results import Results


def own(results: Results) -> list[str]:
    """Where objagg's own solvers contradict each other."""
    return agreement.disagreements(_of(results, None), results.allowed, results.maximised)


def wrong_programs(results: Results) -> Iterator[str]:
    exact = agreement.exact_fronts(_of(results, None))
    for name in results.programs:
        records = [r for r in _of(results, name) if (r["start"], r["goal"]) in exact]
        checks = (
            agreement.outside_fault(exact[r["start"], r["goal"]], r, results.allowed, results.maximised)
            for r in records
        )
        if faults := list(filter(None, checks)):
            yield f"{name} gave a WRONG FRONT in {len(faults)} of {len(records)} runs. The first is {faults[0]}"
        runs = _runs_of(results, name)
        if faults := [f"{r['start']} → {r['goal']}: {r['wrong_path']}" for r in runs if "wrong_path" in r]:
            yield f"{name} gave a WRONG PATH in {len(faults)} of {len(runs)} runs. The first is {faults[0]}"


def unchecked(results: Results) -> Iterator[str]:
    exact = agreement.exact_fronts(_of(results, None))
    for name in results.programs:
        if count := sum((record["start"], record["goal"]) not in exact for record in _of(results, name)):
            yield f"{count} fronts of {name} are not checked, since no exact front was found in time"
        if count := sum(record.get("unchecked_paths", 0) for record in _runs_of(results, name)):
            yield f"the costs of {count} paths of {name} are not checked, since they pass too many parallel edges"


def _runs_of(results: Results, program: str | None) -> list[Record]:
    """The runs of a program, or those of our own solvers."""
    return [r for r in results.records.values() if (r["solver"] if "program" in r else None) == program]


def _of(results: Results, program: str | None) -> list[Record]:
    """Those of them that finished."""
    return [record for record in _runs_of(results, program) if record["status"] in agreement.FINISHED]
