"""A validation in words and tables, for its own page, the report and the terminal."""

import math
from collections.abc import Callable, Iterator

from sectorize.output.report.formats import clock
from sectorize.results.record import Period, ValidationSummary

_percent = "{:.1%}".format


def overall_rows(summary: ValidationSummary) -> list[list[str]]:
    """Return a row for each measure: its title, the three figures, and the miss."""
    target = summary["target_minutes"]
    wording: dict[str, tuple[str, Callable[[float], str]]] = {
        "mean_response_minutes": ("Mean response (min:s)", clock),
        "p90_response_minutes": ("90th-percentile response", clock),
        "within_target": (f"Calls reached within {target:g} min", _percent),
        "first_due_reliability": ("First reached by their own station", _percent),
        "p90_handling_minutes": ("90th percentile of the time to dispatch", clock),
        "p90_turnout_minutes": ("90th percentile of turnout", clock),
        "p90_travel_minutes": ("90th percentile of travel", clock),
        "utilisation": ("Busy time per unit, mean of the stations", _percent),
        "calls_per_hour": ("Calls an hour", "{:.2f}".format),
    }
    rows = []
    for name, observed in summary["observed"].items():
        title, worded = wording[name]
        predicted = summary["predicted"][name]
        figures = (observed, predicted, summary["repeated"][name])
        texts = [worded(figure) if is_number(figure) else "" for figure in figures]
        rows.append([title, *texts, _miss(name, predicted, observed)])
    return rows


def region_rows(summary: ValidationSummary) -> list[list[str]]:
    """Return rows of a title, and the mean miss of the model and of the plain guess."""
    errors = summary["region_errors"]
    if not errors:
        return []
    return [
        [
            f"A region's share within {summary['target_minutes']:g} min",
            *(f"{100 * miss:.1f} points" for miss in errors["within_target"].values()),
        ],
        [
            "A region's mean response",
            *(
                f"{60 * miss:.0f} s"
                for miss in errors["mean_response_minutes"].values()
            ),
        ],
    ]


def in_short(summary: ValidationSummary) -> str:
    """Say how far the model missed the later calls."""
    return " ".join(_sentences(summary))


def period_of(period: Period) -> str:
    """Say which calls these are, as in "1,200 calls of 2017-01-01 to 2017-02-28"."""
    return f"{period['calls']:,} calls of {period['first']} to {period['last']}"


def _sentences(summary: ValidationSummary) -> Iterator[str]:
    observed = summary["observed"]
    predicted = summary["predicted"]
    yield (
        f"Fitted to the {period_of(summary['fitted'])} alone, the model predicted the "
        f"next {summary['judged']['calls']:,}: a mean response of "
        f"{clock(predicted['mean_response_minutes'])} where the log has "
        f"{clock(observed['mean_response_minutes'])}, and "
        f"{predicted['within_target']:.1%} within {summary['target_minutes']:g} min "
        f"where it has {observed['within_target']:.1%}."
    )
    if errors := summary["region_errors"].get("within_target"):
        yield (
            f"A region's share was off by {100 * errors['predicted']:.1f} points on "
            f"average, against {100 * errors['repeated']:.1f} for just repeating its "
            "past."
        )


def _miss(name: str, predicted: float, observed: float) -> str:
    if not is_number(predicted):
        return ""
    if name in ("within_target", "first_due_reliability"):
        return f"{100 * (predicted - observed):+z.1f} points"
    return f"{predicted / observed - 1:+z.1%}" if observed else ""


def is_number(figure: float | None) -> bool:
    """Return whether a figure is known. A stored one is None where it was NaN."""
    return figure is not None and not math.isnan(figure)
