"""Bankruptcy rules, which divide an estate among claims that together exceed it."""

import numpy as np
from numpy.typing import ArrayLike

from sectorize.model.arrays import Floats
from sectorize.model.errors import InputError

# An estate that equals the claims may exceed their sum in floats by this share.
_ROUNDING = 1e-12


def proportional(estate: float, claims: ArrayLike) -> Floats:
    """Divide an estate so that each claimant gets the same share of its claim.

    Args:
        estate: The amount to divide, from 0 to the sum of the claims.
        claims: What each claimant is owed, in the estate's unit.

    Returns:
        Each claimant's award, in the order of `claims`. The awards sum to the estate.

    Raises:
        InputError: The claims are not a flat list of finite numbers with none
            negative, or the estate is negative or exceeds their sum.

    Examples:
        >>> proportional(300, [100, 200, 300]).tolist()
        [50.0, 100.0, 150.0]
    """
    owed = _checked(estate, claims)
    if not owed.any():
        return owed
    return owed * (estate / owed.sum())


def constrained_equal_awards(estate: float, claims: ArrayLike) -> Floats:
    """Divide an estate so that each claimant gets the same, up to its claim.

    This favours small claims, which are the first to be paid in full.

    Args:
        estate: The amount to divide, from 0 to the sum of the claims.
        claims: What each claimant is owed, in the estate's unit.

    Returns:
        Each claimant's award, in the order of `claims`. The awards sum to the estate.

    Raises:
        InputError: The claims are not a flat list of finite numbers with none
            negative, or the estate is negative or exceeds their sum.

    Examples:
        >>> constrained_equal_awards(400, [100, 200, 300]).tolist()
        [100.0, 150.0, 150.0]
    """
    return _equal_awards(estate, _checked(estate, claims))


def constrained_equal_losses(estate: float, claims: ArrayLike) -> Floats:
    """Divide an estate so that each claimant loses the same, up to its claim.

    This favours large claims. A claim under the common loss gets nothing.

    Args:
        estate: The amount to divide, from 0 to the sum of the claims.
        claims: What each claimant is owed, in the estate's unit.

    Returns:
        Each claimant's award, in the order of `claims`. The awards sum to the estate.

    Raises:
        InputError: The claims are not a flat list of finite numbers with none
            negative, or the estate is negative or exceeds their sum.

    Examples:
        >>> constrained_equal_losses(200, [100, 200, 300]).tolist()
        [0.0, 50.0, 150.0]
    """
    owed = _checked(estate, claims)
    shortfall = owed.sum() - estate
    return owed - _equal_awards(shortfall, owed)


def talmud(estate: float, claims: ArrayLike) -> Floats:
    """Divide an estate by the Talmud rule of Aumann and Maschler (1985).

    Awards are equal until each claimant has half of its claim. What is left past
    that is divided so that losses are equal, and none loses over half of its claim.

    Args:
        estate: The amount to divide, from 0 to the sum of the claims.
        claims: What each claimant is owed, in the estate's unit.

    Returns:
        Each claimant's award, in the order of `claims`. The awards sum to the estate.

    Raises:
        InputError: The claims are not a flat list of finite numbers with none
            negative, or the estate is negative or exceeds their sum.

    Examples:
        >>> talmud(200, [100, 200, 300]).tolist()
        [50.0, 75.0, 75.0]
    """
    owed = _checked(estate, claims)
    if estate <= owed.sum() / 2:
        return _equal_awards(estate, owed / 2)
    shortfall = owed.sum() - estate
    return owed - _equal_awards(shortfall, owed / 2)


RULES = {
    "proportional": proportional,
    "cea": constrained_equal_awards,
    "cel": constrained_equal_losses,
    "talmud": talmud,
}
"""The rules, by their names in a study file."""


def _equal_awards(estate: float, owed: Floats) -> Floats:
    # Paying the k smallest claims in full leaves an equal amount for each of the rest.
    # The common award is the highest of those amounts.
    ascending = np.sort(owed)
    paid_in_full = ascending.cumsum() - ascending
    claimants_left = np.arange(len(owed), 0, -1)
    common_award = ((estate - paid_in_full) / claimants_left).max(initial=0)
    return np.minimum(owed, common_award)


def _checked(estate: float, claims: ArrayLike) -> Floats:
    owed = np.array(claims, dtype=float)
    if owed.ndim != 1 or not (np.isfinite(owed) & (owed >= 0)).all():
        raise InputError("The claims must be a list of finite numbers, none negative.")
    if not 0 <= estate <= owed.sum() * (1 + _ROUNDING):
        raise InputError(
            f"The estate, {estate:g}, must lie between 0 and the sum of the claims, "
            f"{owed.sum():g}."
        )
    return owed
