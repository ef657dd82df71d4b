from typing import TYPE_CHECKING

from sectorize.cli.common import Overrides, StudyPath, opened

if TYPE_CHECKING:
    from sectorize.study.study import Study


def check(path: StudyPath, overrides: Overrides = None) -> None:
    """Read everything, say what was understood and assumed, and list every problem."""
    from sectorize.cli.evaluate import show_observed
    from sectorize.cli.terminal import notify, progress_bar, say, show_table
    from sectorize.model.effort import Effort
    from sectorize.pipeline.evaluate import evaluate
    from sectorize.pipeline.feasibility import feasible_start
    from sectorize.pipeline.scoring import check_scoring

    study = opened(path, overrides)
    check_scoring(study)
    show_table([study.settings.title or path.name, ""], _understood(study))
    if study._observed and study.settings.queueing.wanted:
        show_observed(study, evaluate(study))
    with progress_bar() as report, Effort(1, report) as effort:
        notify(f"Today's plan breaks {broken}." for broken in study.constraints.violations(study.territory.today))
        feasible_start(study.constraints, study.settings.search.seed, effort)
    say("The study is ready to run.", "bold")


def _understood(study: "Study") -> list[tuple[str, str]]:
    from sectorize.model.errors import listed

    territory, queueing = study.territory, study.settings.queueing
    geography, minutes = territory.geography, territory.minutes_under(territory.today)
    drawn = "polygons" if geography.shapes is not None else None if geography.region_points is None else "points"
    rules = study.constraints.limits.model_dump(exclude_defaults=True, exclude={"min_similarity"})
    if territory.has_current_plan:
        rules = {"min_similarity": study.constraints.limits.min_similarity} | rules
    return [
        ("Files", listed((name.split("/")[-1] for name in study._inputs), 10)),
        ("Regions", f"{territory.n_regions:,} ({listed(territory.region_ids, 2)}), {territory.locked.sum():,} locked"),
        (
            "Open stations",
            f"{territory.n_stations:,} ({listed(territory.station_ids, 2)}), with {territory.units.sum():,} units",
        ),
        ("Geometry", f"{drawn} in {geography.crs[:30]}" if drawn else "none"),
        ("Neighbours", "not needed" if territory.links is None else f"{len(territory.links):,} pairs"),
        ("Current plan", f"{(territory.current >= 0).sum():,} regions" if territory.has_current_plan else "none"),
        (
            "Travel today",
            f"mean {territory.demand @ minutes:.2f} minutes, longest {minutes.max():.1f} (region "
            f"{territory.region_ids[minutes.argmax()]})",
        ),
        ("Rules", listed((f"{key} = {str(value).lower()}" for key, value in rules.items()), 10) or "none"),
        ("Calls an hour", f"{queueing.calls_per_hour:.4g}" if queueing.calls_per_hour else "not given"),
    ]
