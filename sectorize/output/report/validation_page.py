"""validation.html, with its figures as files beside it."""

from pathlib import Path
from typing import Any, cast

import pandas as pd

from sectorize.calls.privacy import FEWEST_CALLS
from sectorize.output.atlas import Atlas
from sectorize.output.figures.style import figure_bytes
from sectorize.output.figures.validation import lateness_figure, validation_figure
from sectorize.output.pages import data_url, render
from sectorize.output.report import causes, misses
from sectorize.output.report.formats import clock
from sectorize.results.record import ValidationSummary
from sectorize.results.validation import ValidationData, as_stored

_LATE_BY = "late_by_"


def write_validation_page(validation: ValidationData, folder: Path) -> None:
    """Write validation.html, validation.png and, if there is a map, late.png."""
    territory = validation.territory
    atlas = Atlas(territory, territory.today[None])
    regions = validation.regions
    stored = as_stored(validation)

    figures = {"validation": validation_figure(stored, atlas)}
    if atlas.points is not None and stored.regions["calls"].any():
        late = _late(stored.regions)
        figures["late"] = lateness_figure(late, atlas, validation.target_minutes)
    pictures = {name: figure_bytes(figure, "png") for name, figure in figures.items()}
    for name, content in pictures.items():
        (folder / f"{name}.png").write_bytes(content)

    summary = cast(ValidationSummary, validation.to_dict())
    title = validation.provenance["settings"]["title"]
    page = render(
        "validation.html",
        title=f"{title}: do its response times come true?" if title else "Validation",
        summary=summary,
        misses=misses,
        how_causes_are_found=causes.HOW_CAUSES_ARE_FOUND,
        pictures={name: data_url(content) for name, content in pictures.items()},
        causes=causes.cause_rows(_late(regions), regions["calls"].to_numpy()),
        stations=_station_rows(stored.stations, territory.station_names),
        has_busy_time=validation.stations["observed_utilisation"].notna().any(),
        fewest_calls=FEWEST_CALLS,
        notices=validation.notices,
    )
    (folder / "validation.html").write_text(page, encoding="utf-8")


def _late(regions: pd.DataFrame) -> pd.DataFrame:
    late = regions.filter(like=_LATE_BY)
    return late.rename(columns=lambda name: name.removeprefix(_LATE_BY))


def _station_rows(stations: pd.DataFrame, names: tuple[str, ...]) -> list[list[str]]:
    percent = "{:.1%}".format
    shown = {
        "mean_response_minutes": clock,
        "within_target": percent,
        "utilisation": percent,
    }
    calls = ["" if pd.isna(count) else f"{count:,}" for count in stations["calls"]]
    columns: dict[str, Any] = {"name": names, "calls": calls}
    for measure, worded in shown.items():
        for name in (f"observed_{measure}", f"predicted_{measure}"):
            texts = stations[name].map(worded, na_action="ignore")
            columns[name] = texts.astype(object).fillna("")
    return pd.DataFrame(columns).to_numpy().tolist()
