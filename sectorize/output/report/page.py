"""Filling the page's templates."""

import base64
from functools import cache
from importlib import resources
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from sectorize.model.constraints import Constraints
from sectorize.model.objectives import objectives
from sectorize.output.report import words
from sectorize.output.report.data import page_data
from sectorize.output.result import Result
from sectorize.study.study import limits_of

_FEW_MOVES = (5, 10, 20)


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


def picture(figure: Any) -> str:
    """As an address that holds the image itself."""
    from sectorize.output.figures.style import figure_bytes

    return "data:image/png;base64," + base64.b64encode(figure_bytes(figure, "png")).decode()


def report_page(result: Result) -> str:
    return render(
        "report.html",
        **_summary(result),
        data=page_data(result),
        few_moves=_few_moves(result),
        first_step=_first_step(result),
        rules=words.rules_kept(result),
        model=words.model_used(result),
    )


def notebook_view(result: Result) -> str:
    return render("notebook.html", **_summary(result), front=picture(result.plot_front()))


def _summary(result: Result) -> dict[str, Any]:
    return {
        "result": result,
        "territory": result.territory,
        "title": result.settings.title or "Districting options",
        "today": result._baseline,
        "scores": result._scores,
        "rows": words.rows(result),
        "words": words,
        "options": [pick | {"said": words.verdicts(result, pick["plan"])} for pick in result.run["shortlist"]],
    }


def _few_moves(result: Result) -> dict[int, str]:
    """The best balance for each count of moves: with no more travel than today, if any such plan improves on it."""
    scores, today, best = result._scores.iloc[1:], result._scores.iloc[0], dict[int, str]()
    for count in _FEW_MOVES if result.territory.has_current_plan else ():
        within = scores[(scores["moved"] <= count) & (scores["equilibrium"] < today["equilibrium"])]
        no_worse = within[within["compactness"] <= today["compactness"]]
        if (
            len(within)
            and (name := (no_worse if len(no_worse) else within)["equilibrium"].idxmin()) not in best.values()
        ):
            best[count] = name
    return best


def _first_step(result: Result) -> dict[str, Any] | None:
    """The moves that every option makes, and what they do alone."""
    if len(result._picks) < 2:
        return None
    territory, plans = result.territory, np.array([result.plan(name) for name in result._picks])
    shared = (plans == plans[0]).all(axis=0) & (plans[0] != territory.today)
    step = np.where(shared, plans[0], territory.today)
    equilibrium, compactness = objectives(territory, step)[0]
    names = territory.station_names
    return {
        "moves": [
            (territory.region_names[region], names[territory.today[region]], names[step[region]])
            for region in np.flatnonzero(shared)
        ],
        "equilibrium": equilibrium,
        "compactness": compactness,
        "broken": Constraints(territory, limits_of(result.settings)).violations(step),
    }


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals["asset"] = lambda name: Markup(
        (resources.files(__package__) / "templates" / name).read_text(encoding="utf-8")
    )
    return environment
