"""Redraw the first-response districts of fire and ambulance services.

The names in `__all__` are the public interface, and submodules are private. Each name
is imported when it is first used, since the libraries behind them are slow to load.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sectorize.districting.operators import (
        PlanDuplicates,
        PlanSampling,
        RowCrossover,
        RowMutation,
        SimilarityRepair,
    )
    from sectorize.districting.problem import ResectorizationProblem
    from sectorize.model.errors import InfeasibleError, InputError, SectorizeWarning
    from sectorize.model.territory import Territory
    from sectorize.pipeline.check import check
    from sectorize.pipeline.deploy import deploy
    from sectorize.pipeline.dispatch import dispatch
    from sectorize.pipeline.evaluate import evaluate
    from sectorize.pipeline.exact import exact
    from sectorize.pipeline.improve import improve
    from sectorize.pipeline.locate import locate
    from sectorize.pipeline.propose import propose
    from sectorize.pipeline.report import load_result
    from sectorize.pipeline.solve import solve
    from sectorize.pipeline.validate import validate
    from sectorize.public_results import (
        CheckResult,
        DeploymentResult,
        DispatchResult,
        Evaluation,
        ExactResult,
        LocationResult,
        Result,
        SweepResult,
        Validation,
    )
    from sectorize.siting.locate.rules import (
        constrained_equal_awards,
        constrained_equal_losses,
        proportional,
        talmud,
    )
    from sectorize.study.load import build_study, load_study
    from sectorize.study.study import Study
    from sectorize.study.variants.other_fleets import what_if
    from sectorize.sweeps.execute import sweep

__all__ = [
    "CheckResult",
    "DeploymentResult",
    "DispatchResult",
    "Evaluation",
    "ExactResult",
    "InfeasibleError",
    "InputError",
    "LocationResult",
    "PlanDuplicates",
    "PlanSampling",
    "ResectorizationProblem",
    "Result",
    "RowCrossover",
    "RowMutation",
    "SectorizeWarning",
    "SimilarityRepair",
    "Study",
    "SweepResult",
    "Territory",
    "Validation",
    "build_study",
    "check",
    "constrained_equal_awards",
    "constrained_equal_losses",
    "deploy",
    "dispatch",
    "evaluate",
    "exact",
    "improve",
    "load_result",
    "load_study",
    "locate",
    "proportional",
    "propose",
    "solve",
    "sweep",
    "talmud",
    "validate",
    "what_if",
]

_NAMES_BY_MODULE = {
    "siting.locate.rules": (
        "constrained_equal_awards",
        "constrained_equal_losses",
        "proportional",
        "talmud",
    ),
    "model.errors": ("InfeasibleError", "InputError", "SectorizeWarning"),
    "model.territory": ("Territory",),
    "pipeline.check": ("check",),
    "pipeline.deploy": ("deploy",),
    "pipeline.dispatch": ("dispatch",),
    "pipeline.evaluate": ("evaluate",),
    "pipeline.exact": ("exact",),
    "pipeline.improve": ("improve",),
    "pipeline.locate": ("locate",),
    "pipeline.propose": ("propose",),
    "pipeline.report": ("load_result",),
    "pipeline.solve": ("solve",),
    "pipeline.validate": ("validate",),
    "public_results": (
        "CheckResult",
        "DeploymentResult",
        "DispatchResult",
        "Evaluation",
        "ExactResult",
        "LocationResult",
        "Result",
        "SweepResult",
        "Validation",
    ),
    "districting.operators": (
        "PlanDuplicates",
        "PlanSampling",
        "RowCrossover",
        "RowMutation",
        "SimilarityRepair",
    ),
    "districting.problem": ("ResectorizationProblem",),
    "study.load": ("build_study", "load_study"),
    "study.variants.other_fleets": ("what_if",),
    "study.study": ("Study",),
    "sweeps.execute": ("sweep",),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
