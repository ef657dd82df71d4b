"""What run.json says, key by key. Each of these is a plain dictionary."""

from typing import TYPE_CHECKING, Any, NotRequired, TypedDict

from sectorize.districting.shortlist.few_moves import FewMoves

if TYPE_CHECKING:
    # Every command loads this file, and few need the search's kernels.
    from sectorize.districting.shortlist.first_step import FirstStep


class Provenance(TypedDict):
    """What a result was made from.

    Attributes:
        settings: The study's keys, with the defaults that were taken.
        inputs: The SHA-256 of each file that was read, by its path.
        versions: Those of Python and of the packages that decide the plans.
    """

    settings: dict[str, Any]
    inputs: dict[str, str]
    versions: dict[str, str]


class SeederRecord(TypedDict):
    """What one seeder gave the search.

    Attributes:
        plans: How many plans it returned.
        feasible: How many distinct ones kept the rules once repaired.
        seconds: How long it took, repair included.
        limits: For the exact seeder, each workload limit that it tried, with the
            outcome.
    """

    plans: int
    feasible: int
    seconds: float
    limits: NotRequired[list[dict[str, Any]]]


class OptionRecord(TypedDict):
    """A shortlisted plan's name, and why it is offered."""

    plan: str
    reason: str


class Adoption(TypedDict):
    """What the options keep beyond the study's rules, so that they can be adopted.

    Attributes:
        searched_minutes: The limit on added minutes that plans were searched for
            under, if they were.
        idle: The names of the plans with a move that earns nothing, if that is known.
        held_to_minutes: The limit that the options keep. With None, they are chosen
            from all the plans.
    """

    searched_minutes: float | None
    idle: list[str] | None
    held_to_minutes: float | None


class Proof(TypedDict):
    """What is proven of a plan's rivals, which are as balanced in no more moves.

    Attributes:
        proven: Whether none of them costs less.
        bound: None of them costs less than this.
        held_to_minutes: The limit of `Adoption` that the rivals keep, if any.
    """

    proven: bool
    bound: float
    held_to_minutes: float | None


class MonthsRecord(TypedDict):
    """How the plans score when the demand is one month's calls.

    Attributes:
        placed_calls: How many of the log's calls have a place.
        is_demand: Whether the study's own demand is those calls.
        calls: The calls of each month, less the months that have only a few.
        plans: By each plan's name and then by score, its value in those months.
    """

    placed_calls: int
    is_demand: bool
    calls: dict[str, int]
    plans: dict[str, dict[str, list[float]]]


class StabilityRecord(TypedDict):
    """How the plans compare with today's when a call log's days are resampled.

    Attributes:
        days: How many days have a placed call.
        resamples: How many resamples there are of them.
        plans: By each plan's name, its `fairer`, `cheaper`, `gain` and `lasting_gain`.
            It is empty if the days are too few.
        months: The scores by month. A folder of format 1 has only the calls by month.
    """

    days: int
    resamples: int
    plans: dict[str, dict[str, float]]
    months: NotRequired[MonthsRecord]


class BeforeWhatIf(TypedDict):
    """Today's plan without `[what_if]`.

    Attributes:
        scores: Its scores, by name.
        station_names: Each open station's name, by its id.
        travel_minutes: Each region's travel, or empty if that is not known.
    """

    scores: dict[str, float]
    station_names: dict[str, str]
    travel_minutes: list[float]


class Period(TypedDict):
    """The first and last day of some calls, as in "2017-03-01", and their number."""

    first: str
    last: str
    calls: int


class ValidationSummary(TypedDict):
    """A validation in a few figures. `Validation` describes each."""

    fitted: Period
    judged: Period
    target_minutes: float
    observed: dict[str, float]
    predicted: dict[str, float]
    repeated: dict[str, float]
    region_errors: dict[str, dict[str, float]]


class ReplayRecord(TypedDict):
    """What a run says of the replay that scored its plans.

    Attributes:
        calls_wait: Whether a call that finds no unit free waits in the scores.
        late_by_cause: By cause, the share of each region's calls that it makes late
            under the baseline.
        validation: How far a model of the log's earlier calls missed the later ones.
    """

    calls_wait: bool
    late_by_cause: dict[str, list[float]]
    validation: ValidationSummary | None


class DrawnRecord(TypedDict):
    """What is said of a plan that a user drew, and a sentence for each broken rule."""

    reason: str
    violations: list[str]


class Certificate(TypedDict):
    """How near to the best possible a front is proven to be.

    Attributes:
        certified_gap: The share of the bound's hypervolume that the front lacks.
        gap_window: By name, the greatest of the two scores that it speaks of.
    """

    certified_gap: float
    gap_window: dict[str, float]


class ShortlistRecord(TypedDict):
    """What choosing among the plans decides. `sectorize report` replaces all of it.

    Attributes:
        adoption: The limits that the options keep.
        shortlist: The options.
        shortlist_notices: Those of the run's `notices` that came from choosing them.
        simulated: For today's plan and each option, the scores of a separate
            simulation, with each station's under `stations`, and two of each region's
            under `regions`, if they are known.
        few_moves: What a few moves buy.
        first_step: None if there are not two options.
    """

    adoption: Adoption
    shortlist: list[OptionRecord]
    shortlist_notices: list[str]
    simulated: dict[str, dict[str, Any]]
    few_moves: list[FewMoves]
    first_step: "FirstStep | None"


class RunRecord(Provenance, Certificate, ShortlistRecord):
    """The record of a search for a front.

    Attributes:
        notices: Assumptions and warnings, a message each.
        objectives: The names of what was minimised.
        own_constraints: The names of the user's own constraints.
        seeding: What each seeder gave, by its name.
        generations: How many were bred.
        convergence: Rows of `generation`, `seconds` and `hypervolume_share`.
        queueing_method: The one that scored every plan, if any did.
        observed: A call log's own response figures.
        before_what_if: Present where the study has a `[what_if]`.
        proofs: By a plan's name. Present under `exact.prove_options`.
        lasting: Present where the study has a log of placed calls.
        timings: The seconds of each stage, of compiling, and in `total`.
        interrupted: Whether Ctrl-C cut the run short.
        replay: Present where the replay scored the plans.
        drawn: In a result of `propose`, the plan that is its one option.
        format: In a result that was opened from a folder, the folder's format.
        today: In such a result, the baseline's scores.
        drawn_scores: In such a result, those of any drawn plan.
    """

    notices: list[str]
    objectives: list[str]
    own_constraints: list[str]
    seeding: dict[str, SeederRecord]
    generations: int
    convergence: list[dict[str, float]]
    queueing_method: str | None
    observed: dict[str, Any]
    before_what_if: BeforeWhatIf | None
    proofs: NotRequired[dict[str, Proof]]
    lasting: NotRequired[StabilityRecord]
    timings: dict[str, float]
    interrupted: bool
    replay: NotRequired[ReplayRecord]
    drawn: NotRequired[DrawnRecord]
    format: NotRequired[int]
    today: NotRequired[dict[str, Any]]
    drawn_scores: NotRequired[dict[str, Any]]
