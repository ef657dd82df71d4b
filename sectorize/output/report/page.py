"""The report, and a result's view in a notebook."""

import re
from typing import Any

from sectorize.output.atlas import Atlas
from sectorize.output.figures.front import front_figure
from sectorize.output.pages import picture, render
from sectorize.output.report import assumptions
from sectorize.output.report.cautions import cautions
from sectorize.output.report.data import page_data, plan_titles
from sectorize.output.report.formats import clock, region_labels
from sectorize.output.report.proofs import proofs_of_options
from sectorize.output.report.responses import responses_section
from sectorize.output.report.stability import stability_view
from sectorize.output.report.table import (
    Table,
    baseline_title,
    comparison_table,
    measures,
    shortlist_table,
)
from sectorize.output.report.verdicts import against_today_as_it_is, verdicts
from sectorize.results.run import RunData


def report_page(result: RunData, atlas: Atlas) -> str:
    """The HTML of report.html, which needs no other file."""
    titles = plan_titles(result)
    options = [
        {
            "plan": option["plan"],
            "reason": _without_codes(option["reason"], titles),
            "verdicts": verdicts(result, option["plan"]),
            "in_all": against_today_as_it_is(result, option["plan"]),
        }
        for option in result.run["shortlist"]
    ]
    return render(
        "report.html",
        **_summary(result),
        territory=result.territory,
        options=options,
        titles=titles,
        measures=measures(result),
        today=result.scores.loc[result.baseline],
        clock=clock,
        data=page_data(result, atlas),
        stability=stability_view(result),
        few_moves=_few_moves_table(result),
        first_step=result.run["first_step"],
        first_moves=_first_moves(result),
        rules=list(assumptions.rules_kept(result)),
        model=list(assumptions.model_used(result)),
        not_modelled=list(assumptions.not_modelled(result)),
        responses=responses_section(result, atlas),
    )


def notebook_view(result: RunData) -> str:
    """An HTML fragment with the shortlist and a picture of the front."""
    front = picture(front_figure(result))
    return render("notebook.html", **_summary(result), front=front)


def _summary(result: RunData) -> dict[str, Any]:
    return {
        "result": result,
        "title": result.settings.title or "Districting options",
        "workload": assumptions.meaning_of_workload(result),
        "adoptable": assumptions.meaning_of_adoptable(result),
        "proofs": proofs_of_options(result),
        "cautions": cautions(result),
        "shortlist": shortlist_table(result),
    }


def _without_codes(reason: str, titles: dict[str, str]) -> str:
    """A reason names another option by its code, which a chief has yet to meet."""
    return re.sub(r"\b[A-Z]\d{3,}\b", lambda code: titles.get(code[0], code[0]), reason)


def _few_moves_table(result: RunData) -> Table | None:
    columns = {
        f"Up to {entry['moves']} moves ({entry['plan']})": entry["plan"]
        for entry in result.run["few_moves"]
    }
    if not columns:
        return None
    return comparison_table(result, {baseline_title(result): result.baseline} | columns)


def _first_moves(result: RunData) -> list[dict[str, Any]]:
    """The moves of the first step, from the one that adds most travel."""
    step = result.run["first_step"]
    if step is None:
        return []
    territory = result.territory
    labels = region_labels(territory)
    position = {station: at for at, station in enumerate(territory.station_ids)}
    moves = []
    for region, region_id in enumerate(territory.region_ids):
        if region_id in step["moves"]:
            stations = [territory.today[region], position[step["moves"][region_id]]]
            before, after = territory.travel_minutes[region, stations]
            moves.append(
                {
                    "region": labels[region],
                    "stations": [territory.station_names[at] for at in stations],
                    "travel": f"{clock(before)} → {clock(after)}",
                    "seconds": round(60 * (after - before)),
                }
            )
    return sorted(moves, key=lambda move: -move["seconds"])
