"""`ninefold validate`."""

import sys
from collections import Counter
from dataclasses import asdict
from typing import Any

import click

from models_engine.validation import PAPERS, Figure, Table
from models_engine.validation.coverage import KNOWN_SYSTEMS, LEAST_COVERAGE, Coverage, coverage_study
from ninefold.terminal.exits import Exit
from ninefold.terminal.options import json_option
from ninefold.terminal.output import new_table, progress_bar, show, show_json

_STUDY_SEEDS = 300


@click.command()
@click.option(
    "--paper", "names", type=click.Choice(list(PAPERS)), multiple=True, help="Only this paper. May be repeated."
)
@click.option(
    "--coverage",
    is_flag=True,
    help=f"Also run the simulation with {_STUDY_SEEDS} seeds on systems whose answers are known, and count how often "
    "its 95% intervals hold them. Takes a few minutes.",
)
@json_option
def command(names: tuple[str, ...], coverage: bool, as_json: bool) -> None:
    """Recompute the papers' figures beside the published ones.

    Everything runs in this process. Exit status 3 means a difference that has no known explanation.
    """
    papers = {name: list(PAPERS[name].tables()) for name in names or PAPERS}
    studies = []
    if coverage:
        studies = _study_coverage()
    counts = Counter(figure.status for tables in papers.values() for table in tables for figure in table.figures)
    passed = not counts["unexplained"] and all(map(_covers, studies))
    if as_json:
        show_json(
            {
                "passed": passed,
                "counts": {status: counts[status] for status in ("agrees", "differs", "unexplained")},
                "papers": [_paper_json(name, tables) for name, tables in papers.items()],
                "coverage": [asdict(study) | {"passed": _covers(study)} for study in studies] if coverage else None,
            }
        )
    else:
        for name, tables in papers.items():
            _show_paper(name, tables)
        if coverage:
            _show_coverage(studies)
        show(
            f"Of {counts.total()} figures, {counts['agrees']} agree, {counts['differs']} differ for the reasons given, "
            f"and {counts['unexplained']} differ without explanation."
        )
    if not passed:
        sys.exit(Exit.FAILED)


def _study_coverage() -> list[Coverage]:
    """Runs the coverage study behind a progress bar."""
    studies = []
    with progress_bar("Simulating") as report:
        for study in coverage_study(_STUDY_SEEDS):
            studies.append(study)
            report(len(studies) / len(KNOWN_SYSTEMS))
    return studies


def _covers(study: Coverage) -> bool:
    """Whether both intervals held the truth often enough."""
    return min(study.mttdl, study.loss_probability) >= LEAST_COVERAGE


def _paper_json(name: str, tables: list[Table]) -> dict[str, Any]:
    return {
        "name": name,
        "citation": PAPERS[name].citation,
        "tables": [{"title": each.title, "figures": [figure.to_dict() for figure in each.figures]} for each in tables],
    }


def _show_paper(name: str, tables: list[Table]) -> None:
    """Prints a paper's tables, each followed by its numbered reasons for a difference."""
    citation = PAPERS[name].citation
    show(citation, "=" * min(len(citation), 80), "")
    for table in tables:
        reasons = list(dict.fromkeys(figure.explanation for figure in table.figures if figure.explanation))
        rows = new_table(table.title, "Published", "Computed", "Verdict")
        for figure in table.figures:
            rows.add_row(figure.name, figure.published, _number(figure), _verdict(figure, reasons))
        show(rows, *(f"[{number}] {reason}" for number, reason in enumerate(reasons, 1)), "")


def _number(figure: Figure) -> str:
    """A formula's value to as many digits as the published column has; anything else to five."""
    if figure.high - figure.low < 1e-6 * figure.high:
        return f"{figure.computed:,.7g}"
    if 1e5 <= figure.computed < 1e6:
        return f"{figure.computed:,.0f}"
    return f"{figure.computed:,.5g}"


def _verdict(figure: Figure, reasons: list[str]) -> str:
    """The last column, which points to a reason by its number."""
    if figure.explanation:
        return f"differs [{reasons.index(figure.explanation) + 1}]"
    if figure.status == "agrees":
        return "agrees"
    return "UNEXPLAINED"


def _show_coverage(studies: list[Coverage]) -> None:
    rows = new_table("How often the 95% interval holds the truth", "Nines", "MTTDL", "Loss probability", "Verdict")
    for study in studies:
        if _covers(study):
            verdict = "holds"
        else:
            verdict = f"UNDER {LEAST_COVERAGE:.0%}"
        rows.add_row(study.name, f"{study.nines:.1f}", f"{study.mttdl:.1%}", f"{study.loss_probability:.1%}", verdict)
    show(rows, "")
