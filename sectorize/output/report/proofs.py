"""What the exact solver proved of the options, in words."""

from sectorize.model.errors import listed
from sectorize.output.report.data import plan_titles
from sectorize.output.report.formats import rounded_up
from sectorize.results.run import RunData


def proofs_of_options(result: RunData) -> str:
    """Which options are the best of their kind. It is empty if none was tried."""
    if "proofs" not in result.run:
        return ""
    held_to = result.run["adoption"]["held_to_minutes"]
    # A later shortlist under looser limits has rivals that the proof never met.
    proofs = {
        name: proof
        for name in result.options
        if (proof := result.run["proofs"].get(name))
        and proof["held_to_minutes"] == held_to
    }
    if not proofs:
        return ""
    titles = plan_titles(result)
    cost = result.criteria.cost
    kind = "plan within the rules" if held_to is None else "adoptable plan"
    rival = f"{kind} that is as balanced, and moves no more regions,"
    sentences = []
    if proven := [titles[name] for name in proofs if proofs[name]["proven"]]:
        sentences.append(
            f"It is proven of {listed(proven)} that no {rival} has less {cost.noun}."
        )
    for name in proofs:
        if not proofs[name]["proven"]:
            room = result.scores.at[name, cost.column] - proofs[name]["bound"]
            sentences.append(
                f"{titles[name]} is not proven the best, but no {rival} saves more "
                f"than {rounded_up(room, not cost.is_share)} of {cost.mean}."
            )
    return " ".join(sentences)
