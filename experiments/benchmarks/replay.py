"""The replay: its speed beside a plain simulator, and its misses on unseen calls."""

import runpy
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
from measure import PROBLEMS, Rows, command, spread, timed

import sectorize
from sectorize.model.errors import noting

_LONDON_TARGET_SECONDS = 360
_SPRING = "2017-03-01"
_FOLDS = 5

_LOG_DAYS = 150
_TRUTH_DAYS = 2_000
_AMBULANCE_TARGET_MINUTES = 12

# This keeps twelve ambulances 50% to 60% busy.
_AMBULANCE_CALLS_PER_HOUR = 5.8


def speed(cases: Path, seeds: Sequence[int]) -> Rows:
    """Calls simulated in a second on one core, and a whole run from London's log."""
    plain = _plain_service()
    service = plain.ambulance_service(1, _AMBULANCE_CALLS_PER_HOUR)
    runs = [timed(plain.simulate, service, _LOG_DAYS, seed) for seed in seeds]
    peer = np.median([len(log) / seconds for log, seconds in runs])
    studies = {
        "london": sectorize.load_study(*_london(cases)),
        "ambulances": _ambulances(service, plain.with_clock_times(runs[0][0])),
    }
    for name, study in studies.items():
        rates = _calls_a_second(study, len(seeds))
        row = {"Service": name, "Million calls a second": spread(rates / 1e6, ".1f")}
        if name == "ambulances":
            row["Times SimPy's"] = spread(rates / peer, ".0f")
            yield row
            continue
        path, keys = _london(cases)
        overrides = [f"--set={key}={value}" for key, value in keys.items()]
        with tempfile.TemporaryDirectory() as folder:
            seconds, _ = command("run", path, *overrides, "--out", Path(folder, "out"))
        yield row | {"Times SimPy's": "", "Whole run, s": f"{seconds:.1f}"}


def real_logs(cases: Path, _: Sequence[int]) -> Rows:
    """Each real validation: what was predicted, and in brackets what happened."""
    calls = pd.read_csv(cases / "london/calls.csv")
    spring = calls[calls["time"] >= _SPRING]
    winter = sectorize.validate(sectorize.load_study(*_london(cases)), _SPRING)
    yield _of_validation("London, spring from winter", winter)
    yield _of_wards("The same, boroughs left out", _left_out(cases, calls), spring)

    folder = cases.parent / "validation/london-2012"
    study = sectorize.load_study(folder / "closures.toml")
    regions = sectorize.evaluate(study).regions
    before = pd.read_csv(folder / "calls.zip")
    on_closed_ground = before["station_ground"].isin(study.closed_by_what_if)
    bereft = on_closed_ground.groupby(before["region"]).mean().loc[lambda s: s >= 0.5]
    past = _by_ward(before)["share"]
    yield _of_wards("London, 2017 from 2012", regions, calls, past)
    title = f"The same, {len(bereft)} wards that lost their station"
    yield _of_wards(title, regions.loc[bereft.index], calls, past)

    folder = cases.parent / "validation/san-francisco"
    for year, start in ((2018, "2018-01-20"), (2017, "2017-01-05")):
        keys = {"calls.file": str(folder / f"calls-{year}.csv")}
        found = sectorize.validate(sectorize.load_study(folder, keys), start)
        yield _of_validation(f"San Francisco, from {start}", found)

    study = sectorize.load_study(cases.parent / "validation/brussels")
    yield _of_validation("Brussels, its last third", sectorize.validate(study))


def corrections(cases: Path, seeds: Sequence[int]) -> Rows:
    """The real validations again, with each of the fit's corrections taken away."""

    def as_it_is(first: Any, *_: Any) -> Any:
        return first

    fit = "sectorize.response.replay.fit"
    tables = {"Whole": list(real_logs(cases, seeds))}
    for title, step in (
        ("No scaling", f"{fit}.calibration.with_level"),
        ("No time away", f"{fit}.unavailability.fit_unavailability"),
    ):
        with patch(step, as_it_is):
            tables[title] = list(real_logs(cases, seeds))
    for rows in zip(*tables.values(), strict=True):
        yield {"Case": rows[0]["Case"]} | {
            f"{title}: {column.lower()}": str(row[column]).split()[0]
            for column in ("Mean, s", "A region's miss, points")
            for title, row in zip(tables, rows, strict=True)
        }


def known_truth(_: Path, seeds: Sequence[int]) -> Rows:
    """The misses on a change to generated services, each with a log of its own."""
    misses = pd.DataFrame([row for seed in seeds for row in _of_changes(seed)])
    for change, rows in misses.groupby("change", sort=False):
        yield {
            "Change": change,
            "True mean, minutes": spread(rows["truth"], ".1f"),
            "Replay's mean, %": spread(rows["replay"], "+.1f"),
            "Replay's share, points": spread(rows["replay points"], "+.1f"),
            "Without a queue: mean, %": spread(rows["simulation"], "+.1f"),
        }


def _plain_service() -> Any:
    return SimpleNamespace(**runpy.run_path(str(PROBLEMS / "plain_service.py")))


def _calls_a_second(study: sectorize.Study, turns: int) -> np.ndarray:
    score = partial(study.scorer.score, study.territory.today)
    with noting():
        n_calls = score().setup.is_counted.sum()
        times = [timed(lambda: score().headline()) for _ in range(turns)]
    return np.array([n_calls / seconds for _, seconds in times])


def _london(cases: Path, log: Path | None = None) -> tuple[Path, dict[str, str]]:
    """The study of 2012, which sets no speed, with the stations and log of 2017."""
    keys = {
        "stations.file": str(cases / "london/stations.csv"),
        "calls.file": str(log or cases / "london/calls.csv"),
    }
    return cases.parent / "validation/london-2012/study.toml", keys


def _left_out(cases: Path, calls: pd.DataFrame) -> pd.DataFrame:
    """Score each ward by a fit that has only the places of its borough's calls."""
    wards = pd.read_csv(cases / "london/regions.csv", index_col="id")
    boroughs = sorted(set(wards["borough"]))
    predictions = []
    with tempfile.TemporaryDirectory() as folder:
        for fold in range(_FOLDS):
            hidden = wards.index[wards["borough"].isin(boroughs[fold::_FOLDS])]
            log = calls[calls["time"] < _SPRING].copy()
            columns = ["first_station", "attendance_seconds"]
            log.loc[log["region"].isin(hidden), columns] = np.nan
            log.to_csv(path := Path(folder, f"{fold}.csv"), index=False)
            study = sectorize.load_study(*_london(cases, path))
            predictions.append(sectorize.evaluate(study).regions.loc[hidden])
    return pd.concat(predictions)


def _by_ward(calls: pd.DataFrame) -> pd.DataFrame:
    seconds = calls.dropna(subset="attendance_seconds").groupby("region")
    return seconds["attendance_seconds"].agg(
        calls="size",
        mean="mean",
        share=lambda each: (each <= _LONDON_TARGET_SECONDS).mean(),
    )


def _of_wards(
    title: str,
    regions: pd.DataFrame,
    calls: pd.DataFrame,
    past: pd.Series | None = None,
) -> dict[str, object]:
    wards = _by_ward(calls).join(regions, how="inner")

    def mean(column: pd.Series) -> float:
        return np.average(column.reindex(wards.index), weights=wards["calls"])

    seconds = 60 * mean(wards["mean_response_minutes"])
    share = mean(wards["within_target"])
    errors = f"{100 * mean((wards['within_target'] - wards['share']).abs()):.1f}"
    if past is not None:
        errors += f" ({100 * mean((past - wards['share']).abs()):.1f})"
    return {
        "Case": title,
        "Mean, s": f"{seconds:.0f} ({mean(wards['mean']):.0f})",
        "Within target": f"{share:.1%} ({mean(wards['share']):.1%})",
        "A region's miss, points": errors,
    }


def _of_validation(title: str, found: sectorize.Validation) -> dict[str, object]:
    def pair(name: str, form: str, scale: float = 1) -> str:
        if name not in found.observed:
            return ""
        predicted, observed = found.predicted[name], found.observed[name]
        return f"{scale * predicted:{form}} ({scale * observed:{form}})"

    errors = found.region_errors["within_target"]
    return {
        "Case": title,
        "Mean, s": pair("mean_response_minutes", ".0f", 60),
        "90th percentile, s": pair("p90_response_minutes", ".0f", 60),
        "Within target": pair("within_target", ".1%"),
        "A region's miss, points": (
            f"{100 * errors['predicted']:.1f} ({100 * errors['repeated']:.1f})"
        ),
        "First from own station": pair("first_due_reliability", ".0%"),
        "Busy time": pair("utilisation", ".1%"),
    }


def _ambulances(service: Any, log: pd.DataFrame, **keys: Any) -> sectorize.Study:
    xs, ys = np.meshgrid(np.arange(-5, 28, 2.0), np.arange(-5, 24, 2.0))
    squares = pd.DataFrame({"id": range(xs.size), "x": xs.ravel(), "y": ys.ravel()})
    stations = pd.DataFrame(service.stations, index=["x", "y"]).T.rename_axis("id")
    stations["units"] = _units(service)
    settings = {
        "regions.crs": "km",
        "queueing.target_minutes": _AMBULANCE_TARGET_MINUTES,
        "queueing.method": keys.pop("method", "replay"),
        **keys,
    }
    return sectorize.build_study(
        squares, stations.reset_index(), calls=log, settings=settings
    )


def _units(service: Any) -> pd.Series:
    return pd.Series([unit.station for unit in service.units]).value_counts()


def _of_changes(seed: int) -> Rows:
    plain = _plain_service()
    service = plain.ambulance_service(seed, _AMBULANCE_CALLS_PER_HOUR)
    log = plain.with_clock_times(plain.simulate(service, _LOG_DAYS, seed))
    units = _units(service)
    busiest = log["station"].value_counts().index
    quiet = [station for station in busiest if units[station] == 2][-1]
    changes = {
        "None": (service.units, {}),
        "A unit more at the two busiest stations": (
            [
                *service.units,
                *(plain.Unit(f"new {name}", name) for name in busiest[:2]),
            ],
            {"change": {name: {"units": int(units[name]) + 1} for name in busiest[:2]}},
        ),
        "A station of two units closed": (
            [unit for unit in service.units if unit.station != quiet],
            {"close": [quiet]},
        ),
    }
    for change, (fleet, what_if) in changes.items():
        future = plain.simulate(
            replace(service, units=fleet), _TRUTH_DAYS, 1_000 + seed
        )
        truth = plain.responses(future)
        row = {"change": change, "truth": truth.mean()}
        for method in ("replay", "simulation"):
            study = _ambulances(service, log, method=method, what_if=what_if)
            found = sectorize.evaluate(study).queueing
            share = (truth <= _AMBULANCE_TARGET_MINUTES).mean()
            row[method] = 100 * (found["mean_response_minutes"] / truth.mean() - 1)
            row[f"{method} points"] = 100 * (found["within_target"] - share)
        yield row
