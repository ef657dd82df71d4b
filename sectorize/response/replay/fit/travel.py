"""The curve of travel time, its factors and its scatter.

Each trip is from the station that came, to the call's own point. Least squares with no
negative term fits the curve, which keeps it rising and concave. The curve and the
factors are fitted in turn, to times that are held near their predictions so that late
entries cannot bend them. What is left over, tail and all, is the scatter.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sectorize.model.arrays import Floats, Positions
from sectorize.model.errors import warn
from sectorize.model.territory import Territory
from sectorize.response.replay import spreads
from sectorize.response.replay.fit.effects import of_cases, shrunken_effects
from sectorize.response.replay.keys import nominal_travel
from sectorize.response.replay.model import Travel
from sectorize.response.replay.trips import (
    Curve,
    Layout,
    curve_of,
    layout_of,
    nominal_times,
    usual_times,
)

_FEWEST_TRIPS = 30
_ROUNDS = 4

# The fit sees a time as within this factor of its prediction, and the scatter as within
# the wider one.
_FITTED_WITHIN = 3
_SCATTER_WITHIN = 12

# A trip this many times as long as nineteen in twenty has a wrong station or point.
_FAR_TRIP_FACTOR = 4

# Times grow with distance if their correlation is so many standard errors over zero.
_ERRORS_FROM_ZERO = 3

# The scatter shrinks with distance, so it has up to so many bands, of so many trips.
_MOST_BANDS = 12
_TRIPS_A_BAND = 600

# Past this share of the trips, there are too few to show that the curve still bends.
_SHARE_WITHIN_REACH = 0.99

# The ratio of a trip next door to a prediction of almost nothing would be absurd.
_LEAST_SHARE_OF_MEDIAN = 0.1

# The pace is taken from each region's nearest stations, which make most of its trips.
_STATIONS_FOR_PACE = 5

# The way back may be slower than the way out, but not by more than this.
_MOST_WAY_BACK = 1.5


class LoggedTrips(NamedTuple):
    """The trips to fit to. A negative position is one that the log does not give.

    Attributes:
        minutes: How long each took.
        region: Where it went.
        offset: Trips x 2: kilometres east and north of the region's centre.
        site: Where it came from, among the territory's sites.
        hour: The hour of the day.
        priority: That of its call.
        unit_type: That of its unit.
        on_site: How long the unit then stayed busy, or NaN.
    """

    minutes: Floats
    region: Positions
    offset: Floats
    site: Positions
    hour: Positions
    priority: Positions
    unit_type: Positions
    on_site: Floats

    def rows(self, kept: Positions) -> "LoggedTrips":
        """Return some of the trips."""
        return LoggedTrips._make(column[kept] for column in self)


class FittedTravel(NamedTuple):
    """A travel model, and by site, the minutes that its trips take over the curve."""

    travel: Travel
    by_site: Floats


def fit_travel(
    trips: LoggedTrips,
    territory: Territory,
    sizes: tuple[int, int],
    includes_turnout: bool,
    file: str,
) -> FittedTravel:
    """Fit travel to some trips. Where they show no curve, the study's minutes stand.

    Args:
        trips: There may be none.
        territory: The regions and the sites.
        sizes: How many priorities there are, and how many types of unit.
        includes_turnout: Whether the trips are timed from before their units set off.
            Each station then has an effect of its own.
        file: The log's name, for notices.
    """
    plain = nominal_travel(territory, *sizes)
    no_effects = np.zeros(len(territory.sites))
    if not len(trips.minutes):
        return FittedTravel(plain, no_effects)

    pace, nominal = _best_pace(trips, territory)
    usable = np.flatnonzero(np.isfinite(nominal))
    if len(usable):
        longest = _FAR_TRIP_FACTOR * np.quantile(nominal[usable], 0.95)
        usable = usable[nominal[usable] <= longest]
    if not _grows_with_distance(trips.minutes[usable], nominal[usable]):
        reason = "its trips do not clearly grow with distance"
        if len(usable) < _FEWEST_TRIPS:
            reason = (
                f"fewer than {_FEWEST_TRIPS} of its trips have a time and both ends"
            )
        warn(
            f"No curve of travel time is fitted to {file}, since {reason}. The replay "
            "takes the study's travel times, with the log's mean and scatter."
        )
        nominal = np.where(np.isfinite(nominal), nominal, plain.mean_nominal)
        travel = _levelled(replace(plain, pace=pace), trips, nominal, includes_turnout)
        if len(usable) < len(nominal) / 2:
            travel = _less_distance(travel, territory)
        return FittedTravel(travel, no_effects)

    plain = replace(plain, pace=pace)
    n_sites = len(territory.sites) if includes_turnout else 0
    travel, by_site = _fitted(plain, trips.rows(usable), nominal[usable], n_sites)
    return FittedTravel(travel, by_site if includes_turnout else no_effects)


def layout_of_sites(territory: Territory, pace: float) -> Layout:
    """Return the layout of all of a territory's sites, open or not."""
    sites = territory.sites
    return layout_of(sites.nominal_minutes, territory.geography, sites.points, pace)


def _best_pace(trips: LoggedTrips, territory: Territory) -> tuple[float, Floats]:
    """Use the calls' own points, unless regions' centres explain the times better."""

    def nominal_at(pace: float) -> Floats:
        layout = layout_of_sites(territory, pace)
        return nominal_times(layout, trips.region, trips.offset, trips.site)

    to_centres = nominal_at(0.0)
    is_known = np.isfinite(to_centres)
    if not trips.offset.any():
        return 0.0, to_centres
    pace = _pace(territory)
    to_points = nominal_at(pace)
    if is_known.sum() < _FEWEST_TRIPS:
        return pace, to_points
    minutes = trips.minutes[is_known]
    by_centres = _correlation(minutes, to_centres[is_known])
    if by_centres > _correlation(minutes, to_points[is_known]):
        return 0.0, to_centres
    return pace, to_points


def _pace(territory: Territory) -> float:
    """Return the slope of the study's minutes against straight-line kilometres."""
    geography = territory.geography
    if geography.region_points is None or geography.station_points is None:
        return 0.0
    near = territory.by_travel[:, :_STATIONS_FOR_PACE]
    minutes = np.take_along_axis(territory.travel_minutes, near, axis=1)
    points = geography.station_points[near]
    km = geography.kilometres(geography.region_points[:, None], points)
    is_known = np.isfinite(minutes) & np.isfinite(km)
    minutes = minutes[is_known]
    km = km[is_known]
    if len(km) < 2 or not np.ptp(km):
        return float(minutes.sum() / km.sum()) if km.any() else 0.0
    return max(0.0, float(np.cov(km, minutes)[0, 1] / km.var(ddof=1)))


def _correlation(minutes: Floats, nominal: Floats) -> float:
    """Return one that a few late entries or wrong stations cannot decide."""
    columns = [
        np.sqrt(values.clip(max=np.quantile(values, 0.98)))
        for values in (minutes, nominal)
    ]
    if not all(map(np.ptp, columns)):
        return 0.0
    return float(np.corrcoef(columns)[0, 1])


def _grows_with_distance(minutes: Floats, nominal: Floats) -> bool:
    if len(minutes) < _FEWEST_TRIPS:
        return False
    return _correlation(minutes, nominal) * np.sqrt(len(minutes)) > _ERRORS_FROM_ZERO


def _levelled(
    plain: Travel, trips: LoggedTrips, nominal: Floats, includes_turnout: bool
) -> Travel:
    """Return the study's own minutes, shifted or scaled to the mean of the trips."""
    minutes = trips.minutes.clip(max=_SCATTER_WITHIN * np.median(trips.minutes))
    surplus = float(minutes.mean() - nominal.mean())
    if (includes_turnout and surplus > 0) or not nominal.any():
        travel = replace(plain, floor=surplus)
    else:
        travel = replace(plain, slope=float(minutes.mean() / nominal.mean()))
    usual = usual_times(curve_of(travel), nominal)
    return _with_scatter(travel, trips.minutes, nominal, usual)


def _less_distance(travel: Travel, territory: Territory) -> Travel:
    """Narrow the scatter of trips with no place, which holds their distances too."""
    usual = usual_times(curve_of(travel), territory.minutes_under(territory.today))
    mean = territory.demand @ usual
    of_distance = territory.demand @ (usual - mean) ** 2 / mean**2 if mean else 0.0
    means = travel.scatter.mean(axis=1, keepdims=True)
    of_both = (travel.scatter / means).var()
    if not of_both:
        return travel
    # Independent factors multiply their mean squares.
    of_scatter = max(0.0, (1 + of_both) / (1 + of_distance) - 1)
    scatter = means + (travel.scatter - means) * np.sqrt(of_scatter / of_both)
    return replace(travel, scatter=scatter)


def _fitted(
    plain: Travel, trips: LoggedTrips, nominal: Floats, n_sites: int
) -> tuple[Travel, Floats]:
    groups = {
        "by_hour": trips.hour,
        "by_priority": trips.priority,
        "by_type": trips.unit_type,
        "by_region": trips.region,
    }
    factors = {name: getattr(plain, name) for name in groups}
    reach = max(float(np.quantile(nominal, _SHARE_WITHIN_REACH)), 1e-9)
    least = _LEAST_SHARE_OF_MEDIAN * np.median(trips.minutes)

    by_site: Floats = np.zeros(n_sites)
    extra: Floats = np.zeros(len(nominal))
    factor = np.ones(len(nominal))
    usual: Floats = np.full(len(nominal), np.median(trips.minutes))
    for turn in range(2 * _ROUNDS):
        predicted = (usual + extra).clip(least)
        held = (trips.minutes / factor).clip(
            predicted / _FITTED_WITHIN, predicted * _FITTED_WITHIN
        )
        curve = _curve(nominal, held - extra, 1 / predicted, reach)
        usual = usual_times(curve, nominal)
        if turn < _ROUNDS:
            continue  # The curve settles first, so that no factor takes its part.
        if n_sites:
            by_site = shrunken_effects(held - usual, trips.site, n_sites)
            by_site = by_site.clip(-curve.floor)
            extra = by_site[trips.site]
        ratios = held / (usual + extra).clip(least)
        for name, of_trips in groups.items():
            before = of_cases(factors[name], of_trips)
            ratios *= before
            effects = shrunken_effects(ratios, of_trips, len(factors[name]))
            factors[name] = 1 + effects / ratios.mean()
            after = of_cases(factors[name], of_trips)
            ratios /= after
            factor *= after / before

    travel = replace(plain, **curve._asdict(), **factors)
    travel = _with_scatter(travel, trips.minutes, nominal, (usual + extra) * factor)
    return replace(travel, way_back=_way_back(usual, trips.on_site)), by_site


def _curve(nominal: Floats, minutes: Floats, weights: Floats, reach: float) -> Curve:
    from scipy.optimize import nnls

    root = usual_times(Curve(0.0, 1.0, 0.0, reach), nominal)
    design = np.column_stack([np.ones(len(nominal)), root, nominal])
    terms, _ = nnls(design * weights[:, None], minutes * weights)
    floor, of_root, slope = terms.tolist()
    return Curve(floor, of_root, slope, reach)


def _with_scatter(
    travel: Travel, minutes: Floats, nominal: Floats, predicted: Floats
) -> Travel:
    """Add the trips' spread around their predictions, keeping each band's total."""
    least = _LEAST_SHARE_OF_MEDIAN * np.median(minutes)
    minutes = np.minimum(minutes, _SCATTER_WITHIN * predicted.clip(least))
    ratios = minutes / predicted.clip(least)
    n_bands = int(np.clip(len(minutes) // _TRIPS_A_BAND, 1, _MOST_BANDS))
    edges = np.quantile(nominal, np.arange(1, n_bands) / n_bands, method="lower")
    edges = np.unique(edges[edges < nominal.max()])
    bands = edges.searchsorted(nominal)

    scatter = []
    for band in range(len(edges) + 1):
        within = bands == band
        spread = spreads.of_sample(ratios[within])
        modelled = spread.mean() * predicted[within].sum()
        scatter.append(
            spread * minutes[within].sum() / modelled if modelled else spread
        )
    return replace(
        travel,
        band_edges=edges,
        scatter=np.array(scatter),
        mean_nominal=float(nominal.mean()),
        mean_minutes=float(usual_times(curve_of(travel), nominal).mean()),
    )


def _way_back(usual: Floats, on_site: Floats) -> float:
    """Return the slope of the time on site against the trip, if it clearly has one."""
    is_known = ~np.isnan(on_site)
    usual = usual[is_known]
    on_site = on_site[is_known]
    if not _grows_with_distance(on_site, usual):
        return 0.0
    on_site = on_site.clip(max=np.quantile(on_site, 0.99))
    slope = np.cov(usual, on_site)[0, 1] / usual.var(ddof=1)
    return float(np.clip(slope, 0, _MOST_WAY_BACK))
