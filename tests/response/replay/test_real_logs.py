"""Predictions of real services' calls that the model was not fitted to."""

import numpy as np
import pandas as pd
import pytest

from sectorize import evaluate, load_study, validate


@pytest.fixture(scope="module")
def calls_of_2017(shared):
    return pd.read_csv(shared / "cases/london/calls.csv")


def london(shared, log):
    keys = {
        "calls.file": str(log),
        "stations.file": shared / "cases/london/stations.csv",
    }
    keys = {key: str(path) for key, path in keys.items()}
    return load_study(shared / "validation/london-2012/study.toml", keys)


def misses(regions, calls):
    """Predicted less observed, over some calls, with each ward weighted by its own."""
    seconds = calls.dropna(subset="attendance_seconds").groupby("region")
    wards = seconds["attendance_seconds"].agg(
        calls="size", mean="mean", share=lambda each: (each <= 360).mean()
    )
    wards = wards.join(regions, how="inner")
    points = 100 * (wards["within_target"] - wards["share"])
    late = 60 * wards["mean_response_minutes"] - wards["mean"]
    columns = {"seconds": late, "points": points, "ward": points.abs()}
    return {
        name: np.average(each, weights=wards["calls"]) for name, each in columns.items()
    }


def test_londons_winter_predicts_its_spring(shared, calls_of_2017):
    found = validate(london(shared, shared / "cases/london/calls.csv"), "2017-03-01")
    later = calls_of_2017[calls_of_2017["time"] >= "2017-03"]
    minutes = later["attendance_seconds"].dropna() / 60
    predicted = found.predicted
    assert predicted["mean_response_minutes"] == pytest.approx(minutes.mean(), rel=0.03)
    assert predicted["p90_response_minutes"] == pytest.approx(
        minutes.quantile(0.9), rel=0.04
    )
    assert predicted["within_target"] == pytest.approx((minutes <= 6).mean(), abs=0.025)

    regions = found.regions.rename(columns=lambda name: name.removeprefix("predicted_"))
    error = misses(regions.drop(columns="calls"), later)["ward"]
    assert error < 9.5
    errors = found.region_errors["within_target"]
    assert 100 * errors["predicted"] == pytest.approx(error, abs=0.05)
    assert errors["predicted"] < errors["repeated"]


def test_boroughs_whose_responses_are_left_out_are_predicted(shared, calls_of_2017):
    wards = pd.read_csv(shared / "cases/london/regions.csv", index_col="id")
    boroughs = sorted(set(wards["borough"]))
    is_later = calls_of_2017["time"] >= "2017-03"
    predictions = []
    for fold in range(2):
        left_out = wards.index[wards["borough"].isin(boroughs[fold::2])]
        log = calls_of_2017[~is_later].copy()
        is_hidden = log["region"].isin(left_out)
        log.loc[is_hidden, ["first_station", "attendance_seconds"]] = np.nan
        log.to_csv("calls.csv", index=False)
        predictions.append(evaluate(london(shared, "calls.csv")).regions.loc[left_out])
    found = misses(pd.concat(predictions), calls_of_2017[is_later])
    assert abs(found["seconds"]) < 0.03 * 316
    assert abs(found["points"]) < 2.5
    assert found["ward"] < 9.6


def test_2012_predicts_what_closing_ten_stations_did(shared, calls_of_2017):
    folder = shared / "validation/london-2012"
    study = load_study(folder / "closures.toml")
    before = pd.read_csv(folder / "calls.zip")
    on_closed_ground = before["station_ground"].isin(study.closed_by_what_if)
    shares = on_closed_ground.groupby(before["region"]).mean()
    wards = shares.index[shares >= 0.5]
    assert len(wards) == 30

    regions = evaluate(study).regions
    found = misses(regions.loc[wards], calls_of_2017)
    assert abs(found["seconds"]) < 10
    assert abs(found["points"]) < 4
    assert misses(regions, calls_of_2017)["ward"] <= 8.5


def test_a_week_of_san_franciscos_engines_predicts_the_next_days(shared):
    folder = shared / "validation/san-francisco"
    found = validate(load_study(folder / "study.toml"), "2018-01-20")
    times = ["time", "dispatch", "arrival", "close"]
    log = pd.read_csv(folder / "calls-2018.csv", parse_dates=times)
    log = log[(log["unit_type"] == "ENGINE") & (log["time"] >= "2018-01-20")]
    minutes = (log["arrival"] - log["time"]).dt.total_seconds() / 60
    minutes = minutes[minutes.between(0.01, 180)].groupby(log["incident"]).min()
    listed = log[~log["station"].isin([35, 51])]
    busy = (listed["close"] - listed["dispatch"]).sum() / pd.Timedelta(5 * 42, "D")

    predicted = found.predicted
    assert predicted["mean_response_minutes"] == pytest.approx(minutes.mean(), rel=0.06)
    assert predicted["p90_response_minutes"] == pytest.approx(
        minutes.quantile(0.9), rel=0.08
    )
    assert predicted["within_target"] == pytest.approx((minutes <= 8).mean(), abs=0.04)
    assert found.observed["utilisation"] == pytest.approx(busy, rel=0.02)
    # The later days were a tenth busier, which the earlier ones cannot show.
    assert predicted["utilisation"] == pytest.approx(
        found.overall.loc["utilisation", "repeated"], rel=0.06
    )
