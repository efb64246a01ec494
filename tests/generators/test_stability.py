"""Sliding, overturning and base pressures, against hand calculations."""

import numpy as np
import pytest
from wall_files import SAND, solved, wall_file

from earthpress.errors import InputError
from earthpress.generators import get_solver

BLOCK = [[0, 0], [-3, 0], [-3, -5], [0, -5]]
#: A stem 0.5 thick, on a slab 4 wide and 0.5 thick whose heel is 2.5 long.
TEE = [[0, 0], [-0.5, 0], [-0.5, -5.5], [-1.5, -5.5], [-1.5, -6], [2.5, -6], [2.5, -5.5], [0, -5.5]]
RESULTS = ("fos_sliding", "fos_overturning", "base_pressure_toe", "base_pressure_heel")


def by_hand(weights, thrust, tipping, width, friction=30):
    """Return ``RESULTS`` from (weight, arm from the toe) pairs, for a resultant in the middle third."""
    normal, steadying = sum(w for w, _ in weights), sum(w * arm for w, arm in weights)
    spread = 6 * (width / 2 - (steadying - tipping) / normal) / width
    factors = [normal * np.tan(np.radians(friction)) / thrust, steadying / tipping]
    return pytest.approx([*factors, normal / width * (1 + spread), normal / width * (1 - spread)], rel=1e-9)


def checked(body, layer=SAND, wall=(), **parts):
    result = solved(layer, wall={"body": body, "base_friction": 30, **dict(wall)}, **parts)
    return [result[name] for name in RESULTS]


@pytest.mark.parametrize("body", [BLOCK, BLOCK[::-1], [*BLOCK, BLOCK[0]]])
def test_a_block_in_dry_sand_in_either_order_of_corners(body):
    assert checked(body) == by_hand([(360, 1.5)], 75, 125, 3)


def test_uplift_falls_linearly_to_the_toe():
    thrust, uplift = (8.19 / 3 + 9.81) * 12.5, 49.05 * 3 / 2
    sliding, overturning, toe, heel = checked(BLOCK, ground={"water_depth": 0})
    assert sliding == pytest.approx((360 - uplift) * np.tan(np.radians(30)) / thrust)
    assert overturning == pytest.approx(540 / (thrust * 5 / 3 + uplift * 2))
    # Outside the middle third, a triangle of pressure has its centroid under the resultant.
    arm = (540 - thrust * 5 / 3 - uplift * 2) / (360 - uplift)
    assert (toe, heel) == pytest.approx((2 * (360 - uplift) / (3 * arm), 0))


@pytest.mark.parametrize(
    ("body", "wall"),
    [
        (TEE, {}),
        (TEE, {"height": 6}),
        (TEE, {"face": [[0, -5.5], [2.5, -5.5], [2.5, -6]]}),
        ([[x - 2.5, y] for x, y in TEE], {"height": 6}),  # the face is given as the virtual back
    ],
)
def test_a_cantilever_carries_the_soil_and_the_surcharge_on_its_heel(body, wall):
    weights = [(24 * 2.75, 1.25), (24 * 2, 2), (18 * 2.5 * 5.5, 2.75), (10 * 2.5, 2.75)]
    assert checked(body, wall=wall, ground={"surcharge": 10}) == by_hand(weights, 108 + 20, 216 + 60, 4)


def test_under_a_slope_the_virtual_back_is_taller_and_the_thrust_parallel_to_the_ground():
    slope, rise = np.radians(10), 2.5 * np.tan(np.radians(10))
    thrust = get_solver("rankine").solve(state="active", phi=30, beta=10).K * 9 * (6 + rise) ** 2
    weights = [(66, 1.25), (48, 2), (247.5, 2.75), (22.5 * rise, 1.5 + 5 / 3), (thrust * np.sin(slope), 4)]
    horizontal = thrust * np.cos(slope)
    # The wall's own delta plays no part on a plane in the soil.
    found = checked(TEE, SAND | {"delta": 25}, ground={"beta": 10})
    assert found == by_hand(weights, horizontal, horizontal * (6 + rise) / 3, 4)


def test_an_earthquake_shakes_the_wall_and_the_soil_on_its_heel():
    """In the tilted Rankine zone under level ground, the shear on a vertical plane is kh γ z."""
    s, weight = 0.5, 0.95
    # Mohr's circle through σy = weight and τ = kh touches the failure line.
    K = np.roots([1 - s**2, -2 * weight * (1 + s**2), weight**2 * (1 - s**2) + 4 * 0.1**2]).min()
    masses = [(66, 1.25, 3.25), (48, 2, 0.25), (247.5, 2.75, 3.25)]
    weights = [(weight * w, arm) for w, arm, _ in masses] + [(0.1 * 324, 4)]
    thrust, tipping = 324 * K + 0.1 * 361.5, 648 * K + 0.1 * sum(w * level for w, _, level in masses)
    assert checked(TEE, ground={"kh": 0.1, "kv": 0.05}) == by_hand(weights, thrust, tipping, 4)


def test_a_wall_file_of_a_hunchback_has_that_solvers_factors():
    other = get_solver("hunchback").solve(
        height=6, theta1=20, theta2=20, phi=30, delta=15, flow_ratio=-1, water_height=2
    )
    body = get_solver("hunchback").sketch(other).body
    assert np.ptp(body[body[:, 1] == -6, 0]) == other.inputs["base_width"] == pytest.approx(1.254, abs=1e-3)
    found = checked(
        body.tolist(),
        SAND | {"delta": 15},
        {"base_friction": 20},
        coefficients="coulomb",
        ground={"water_depth": 4},
    )
    assert found[:2] == pytest.approx([other.fos_sliding, other.fos_overturning], rel=1e-12)


def test_a_wall_that_overturns_has_no_base_pressure():
    result = solved(wall={"body": [[0, 0], [-0.5, 0], [-0.5, -5], [0, -5]], "base_friction": 30})
    assert result.base_pressure_toe is None and result.fos_overturning < 1
    assert "overturns" in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("wall", "message"),
    [
        ({"body": [[0, 0], [-3, -5], [-3, 0], [0, -5]]}, "crosses itself"),
        ({"body": BLOCK, "height": 4}, "ends at y = -5, but the face ends at y = -4"),
        ({"body": [[0, 0], [3, 0], [3, 5], [0, 5]]}, "above the ground.*origin"),
        ({"body": [[x + 3, y] for x, y in BLOCK], "height": 5}, r"top of its back at \(3, 0\)"),
        ({"body": [[0, 0], [-3, 0], [0, -5]]}, "no level base"),
        ({"body": [[0, 0], [-3, 0], [-3, -4.5], [-0.5, -4.5], [-0.5, -5], [0, -5]]}, "has a key"),
        ({"body": TEE, "face": [[0, -6]]}, "reaches through the face"),
    ],
)
def test_a_body_that_cannot_be_checked_is_refused(wall, message):
    with pytest.raises(InputError, match=message):
        wall_file(wall=wall | {"base_friction": 30})
