"""What the page's script needs, kept small: whole-number paths, and each plan as a byte a region."""

import base64
from typing import Any

import numpy as np

from sectorize.model.arrays import Array
from sectorize.output.atlas import Atlas
from sectorize.output.csvs import guarded
from sectorize.output.figures.front import view
from sectorize.output.report import words
from sectorize.output.result import Result

_GRID = 6_000
_MOST_CELLS = 8_000_000


def page_data(result: Result) -> dict[str, Any]:
    territory, names = result.territory, _shown_plans(result)
    plans, scores = np.array([result._plans[name] for name in names]), result._scores.loc[names]
    # Each region has few stations in all the plans together: list those, and let a plan point into the list.
    options, choices = zip(*(np.unique(column, return_inverse=True) for column in plans.T), strict=True)
    wide = max(map(len, options)) > 256
    (least, most), today, rows = view(result), result._scores.iloc[0], words.rows(result)
    steps = np.linspace(max(0, least[0]), most[0], 120)
    population = territory.region_columns.get("population")
    return {
        "regions": {
            "ids": [guarded(name) for name in territory.region_ids],
            "names": territory.region_names,
            "demand": [float(f"{share:.7g}") for share in territory.demand],
            "population": None if population is None else population.round().tolist(),
            "options": [stations.tolist() for stations in options],
            "minutes": [
                territory.travel_minutes[region, stations].round(3).tolist() for region, stations in enumerate(options)
            ],
        },
        "stations": {
            "ids": [guarded(name) for name in territory.station_ids],
            "names": territory.station_names,
            "capacity": territory.capacity.tolist(),
            "colours": result._atlas.colours,
        },
        "plans": [
            {
                "name": name,
                "x": plan["equilibrium"],
                "y": plan["compactness"],
                "similarity": None if np.isnan(plan["similarity"]) else plan["similarity"],
                "gap": words.duration(np.ceil(60 * plan["compactness_gap"] + 1e-9) / 60),
                "facts": [[row.shown(plan[row.score]), words.trend(row, today, plan)] for row in rows],
            }
            for name, plan in scores.iterrows()
        ],
        "choices": base64.b64encode(np.array(choices, "<u2" if wide else "u1").T.tobytes()).decode(),
        "wide": wide,
        "picks": result._picks,
        "responses": {
            name: [round(row.get("mean_response_minutes", -1), 3) for row in found["stations"].values()]
            for name, found in result.run["simulated"].items()
        },
        "view": [least.tolist(), most.tolist()],
        "bound": np.column_stack([steps, result._bound.least_compactness(steps)]).round(6).tolist(),
        "map": _map(result._atlas),
    }


def _shown_plans(result: Result) -> list[str]:
    """Every plan, unless that would make the file too large to send."""
    names = list(result._plans)
    stride = 1 + len(names) * result.territory.n_regions // _MOST_CELLS
    return [name for number, name in enumerate(names) if number % stride == 0 or name in result._picks]


def _map(atlas: Atlas) -> dict[str, Any] | None:
    if atlas.points is None:
        return None
    (left, _), (_, top) = atlas.extent
    size = np.ptp(atlas.extent, axis=0)
    scale = _GRID / size.max()

    def on_grid(xy: Array) -> Array:
        return ((xy - (left, top)) * (scale, -scale)).round().astype(int)

    def path(xy: Array) -> str:
        points = on_grid(xy)
        return f"M{points[0, 0]} {points[0, 1]}l" + " ".join(
            map(str, (points[1:] - points[:-1]).ravel().tolist())
        ).replace(" -", "-")

    if atlas.shapes is None:
        radius = round(min(90, 0.25 * _GRID / np.sqrt(len(atlas.points))))
        shapes = [f"M{x - radius} {y}a{radius} {radius} 0 1 0 0-1z" for x, y in on_grid(atlas.points)]
    else:
        shapes = ["".join(path(ring[:-1]) + "z" for ring in rings) for rings in atlas.rings]
    lines, sides = atlas.borders
    return {
        "size": (size * scale).round().tolist(),
        "shapes": shapes,
        "borders": [path(line) for line in lines],
        "sides": sides.tolist(),
        "stations": [] if atlas.stations is None else on_grid(atlas.stations).tolist(),
    }
