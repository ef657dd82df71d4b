"""The `[queueing]` and `[dispatch]` tables."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from sectorize.model.settings import Settings

MAX_SIMULATED_CALLS = 50_000_000
"""The most calls in one simulation, all of which are held in memory."""


REPLAY_KEYS = (
    "waiting",
    "hourly_profile",
    "scatter",
    "shifts",
    "priorities",
    "away_share",
    "crossing_share",
)
"""The keys that only the replay uses."""

_Hours = Annotated[
    list[Annotated[int, Field(ge=0, le=24)]], Field(min_length=2, max_length=2)
]


class QueueingSettings(Settings):
    """The calls, how long they take, and the method that scores a plan under them.

    Attributes:
        calls_per_hour: The whole territory's call rate. A study may take it from its
            call log. Without one, there are no queueing scores.
        on_site_minutes: The mean time from a unit's arrival until it is free again at
            its station.
        lead_minutes: The time from the call to setting off, at stations that have no
            lead time of their own.
        loss_minutes: What a call that finds every unit of its order busy counts as,
            in the mean response. A study raises the default where responses are long.
        target_minutes: A response of at most this long is within target.
        method: The queueing method. "auto" takes the replay where a log has responses
            or a key asks for it, and else the most exact method that is quick. "none"
            gives no queueing scores.
        on_site_distribution: How the time on site varies. Only the simulation and the
            replay can do "lognormal" and "fixed".
        on_site_variation: The lognormal's standard deviation over its mean.
        simulated_calls: About how many calls the simulation counts for each plan.
        depth: The most stations that a call tries before it is lost. Without it, a
            call tries every station that can reach it.
        dispatch: Who is asked first: the station of the call's "district", or the
            "nearest" one with a free unit.
        growth: What the call rate is multiplied by, for a future year.
        waiting: Whether a call that finds no unit free waits for one, or is lost. By
            default it waits. This key and those below are for the replay.
        hourly_profile: How the calls are shared among the 24 hours of a day, or the
            168 of a week from Monday.
        scatter: The standard deviation of a trip's time over its mean.
        shifts: By name, the hours at which a shift starts and ends. A station then
            has the units of its column `units_NAME`.
        priorities: The log's priorities, from the most urgent.
        away_share: The share of time that a unit cannot be sent, for reasons other
            than calls.
        crossing_share: How often a free station that is a little nearer to a call
            goes in place of the one whose turn it is.
    """

    calls_per_hour: float | None = Field(default=None, gt=0, le=1e6)
    on_site_minutes: float = Field(default=60.0, gt=0, le=1e6)
    lead_minutes: float = Field(default=1.0, ge=0, le=1e6)
    loss_minutes: float = Field(default=30.0, ge=0, le=1e6)
    target_minutes: float = Field(default=10.0, gt=0)
    method: Literal[
        "auto", "chain", "hypercube", "approximation", "simulation", "replay", "none"
    ] = "auto"
    on_site_distribution: Literal["exponential", "lognormal", "fixed"] = "exponential"
    on_site_variation: float = Field(default=0.5, gt=0, le=10)
    simulated_calls: int = Field(default=300_000, ge=1_000, le=MAX_SIMULATED_CALLS)
    depth: int | None = Field(default=None, ge=1)
    dispatch: Literal["district", "nearest"] = "district"
    growth: float = Field(default=1.0, ge=0.01, le=100)
    waiting: bool | None = None
    hourly_profile: list[Annotated[float, Field(ge=0, le=1e12)]] | None = None
    scatter: float | None = Field(default=None, ge=0, le=3)
    shifts: dict[str, _Hours] = Field(default_factory=dict)
    priorities: list[str | int] | None = None
    away_share: float | None = Field(default=None, ge=0, le=0.9)
    crossing_share: float | None = Field(default=None, ge=0, le=1)

    @field_validator("hourly_profile")
    @classmethod
    def _covers_a_day_or_week(cls, profile: list[float] | None) -> list[float] | None:
        if profile is not None and (len(profile) not in (24, 168) or not any(profile)):
            raise ValueError(
                "give 24 numbers for a day or 168 for a week, not all of them 0"
            )
        return profile

    @property
    def expected_calls_per_hour(self) -> float:
        """The call rate with its growth, or 0 if there is none."""
        return (self.calls_per_hour or 0.0) * self.growth

    @property
    def replay_keys(self) -> list[str]:
        """Those of the `REPLAY_KEYS` that are set."""
        return [key for key in REPLAY_KEYS if getattr(self, key) not in (None, {})]

    @property
    def calls_wait(self) -> bool:
        """Whether, in a replay, a call that finds no unit free waits for one."""
        return self.waiting is not False

    def takes_replay(self, has_responses: bool) -> bool:
        """Return whether the replay scores plans, given whether a log has responses."""
        if self.method == "auto":
            return has_responses or bool(self.replay_keys)
        return self.method == "replay"

    @property
    def wanted(self) -> bool:
        """Whether plans get queueing scores, which needs a call rate and a method."""
        return self.calls_per_hour is not None and self.method != "none"


class DispatchSettings(Settings):
    """What better dispatch orders aim for, and the weights of the proximity design.

    Attributes:
        objective: Whether to shorten the "mean_response", or to raise the share of
            calls "within_target".
        keep_first_due: Whether each region keeps its first choice, so that only the
            later ones are optimised.
        rank_weights: The weight of each rank in the proximity design, which gives the
            nearest station to the heaviest rank. Without them, the nearest is first.
        station_weights: By station id, what its travel is multiplied by in the
            proximity design. Other stations have 1.
    """

    objective: Literal["mean_response", "within_target"] = "mean_response"
    keep_first_due: bool = False
    rank_weights: list[Annotated[float, Field(ge=0)]] | None = None
    station_weights: dict[str, Annotated[float, Field(gt=0)]] = Field(
        default_factory=dict
    )
