"""The hand calculation behind a pressure diagram: coefficients, ordinates, forces and their sums."""

from collections.abc import Iterator

import numpy as np

from earthpress.generators.diagram.analysis import Diagram, contact_of
from earthpress.generators.diagram.strips import edge_distances
from earthpress.generators.diagram.zones import Zone
from earthpress.generators.stability import Force
from earthpress.reports.sheet.tables import Cell, Step, Table, heading, maths, symbol

_SOURCES = {
    "stress-field": "stress field (Sokolovskii)",
    "coulomb": "Coulomb's wedge",
    "rankine": "Rankine",
}


def one(value: object) -> float:
    """Return the number of a batch of one wall."""
    return float(np.ravel(value)[0])  # type: ignore[call-overload]


def diagram_steps(diagram: Diagram) -> list[Step]:
    """Return the steps for a batch of one wall."""
    return [Step("Coefficients", _coefficients(diagram)), Step("Pressures and forces", _sums(diagram))]


def _coefficients(diagram: Diagram) -> list[str | Table]:
    wall, rows = diagram.wall, []
    groups: dict[int, list[Zone]] = {}
    for zone in diagram.zones:
        groups.setdefault(id(zone.coefficients), []).append(zone)
    for first, *others in groups.values():
        band, own, last = first.band, first.coefficients, (others or [first])[-1]
        contact = contact_of(wall, diagram.back, band, diagram.submerged_factor if band.has_water else 1.0)
        layer = wall.layers[band.layer_index]
        delta = None if wall.state == "rest" else one(contact.delta)
        cohesion = one(layer.cohesion) if wall.state != "rest" else 0.0
        angles = [one(layer.phi), delta, *(one(each) or None for each in (contact.wall_angle, contact.beta))]
        shaking = [one(each) or None for each in (contact.kh, contact.kv)]
        Kc = abs(one(own.cohesion_term)) / cohesion if cohesion else None
        source = _source(diagram, one(layer.phi), one(contact.delta), any(shaking), one(contact.wall_angle))
        rows.append(
            [
                str(band.layer_index + 1),
                one(band.top) + 0.0,
                one(last.band.bottom),
                *angles,
                *shaking,
                one(own.K),
                Kc,
                cohesion or None,
                source,
            ]
        )
    length = wall.units.length
    headings = [
        "Layer",
        heading("From", length),
        heading("To", length),
        *(symbol(s, "deg") for s in "φδλβ"),
        symbol("k_h"),
        symbol("k_v"),
        symbol("K_h"),
        symbol("K_c"),
        symbol("c", wall.units.stress),
        maths("Source of `K_h`"),
    ]
    sign = "+" if wall.state == "passive" else "−"
    has_cohesion = any(row[-3] is not None for row in rows)
    has_suction = any(zone.suction.any() for zone in diagram.zones)
    formula = "`K_h` `σ′_v`" + f" {sign} `K_c` `c`" * has_cohesion + " − `s`" * has_suction
    sentences = [f"The soil's horizontal pressure is `p` = {formula}."]
    is_skew = one(wall.beta) and any(one(zone.band.piece.slope) for zone in diagram.zones)
    surcharge = (", plus `q`/(1 + tan `β` tan `λ`)" if is_skew else ", plus `q`") * bool(one(wall.surcharge))
    water = ", less the water pressure" * any(zone.band.has_water for zone in diagram.zones)
    sentences.append(f"`σ′_v` is the weight of the soil above{surcharge}{water}.")
    if (factor := one(diagram.submerged_factor)) != 1:
        sentences.append(
            f"Below the water table `k_h` and `k_v` count {factor:.4g} times: the mean total over the mean "
            "effective stress."
        )
    if has_suction:
        sentences.append("`s` is the suction stress, which `σ′_v` includes.")
    if any(layer.undrained for layer in wall.layers):
        sentences.append("In an undrained layer the total stress stands for `σ′_v`.")
    if has_cohesion:
        sentences.append(
            "`K_c` is 2√`K_h` on a smooth vertical wall under level ground, and otherwise that of a fan of "
            "slip lines in weightless soil."
        )
    return [maths(" ".join(sentences)), Table(headings, rows)]


def _source(diagram: Diagram, phi: float, delta: float, is_shaken: bool, wall_angle: float) -> str:
    wall = diagram.wall
    if wall.state == "rest":
        return maths("(1 − sin `φ`) OCR to the power sin `φ`" + ", × (1 + sin `β`)" * (one(wall.beta) > 0))
    if phi == 0:
        return "no friction"
    if is_shaken and diagram.back.is_virtual[0]:
        return "Mononobe-Okabe"
    if not is_shaken and wall_angle == 0 and delta == one(wall.beta) * (-1 if wall.state == "passive" else 1):
        return _SOURCES["rankine"]
    return "Mononobe-Okabe" if is_shaken and wall.coefficients == "coulomb" else _SOURCES[wall.coefficients]


def _sums(diagram: Diagram) -> list[str | Table]:
    wall = diagram.wall
    units, height = wall.units, one(wall.height)
    rows = [row for zone in diagram.zones for row in _soil_rows(zone, height)]
    for zone in diagram.zones:
        if zone.band.has_water:
            ends = [*zone.depth[0].tolist(), None, None, *zone.water[0].tolist()]
            rows.append(
                [f"Water, layer {zone.band.layer_index + 1}", *ends, *_force_cells(zone.water_force(height))]
            )
    inertia = [
        Force(f"Inertia of the {force.name.lower()}", force.horizontal, force.tipping)
        for force in diagram.heel
    ]
    rows += [
        [force.name, *[None] * 6, *_force_cells(force)]
        for force in (*diagram.strips, *inertia)
        if one(force.horizontal)
    ]
    results = {name: one(value) for name, value in diagram.outputs().items()}
    total = Force("Total", results["thrust"], results["moment"], results["thrust_vertical"])
    rows.append([total.name, *[None] * 6, *_force_cells(total)])
    if not any(row[-1] for row in rows):
        rows = [[*row[:-1], None] for row in rows]
    headings = [
        "",
        symbol("z_1", units.length),
        symbol("z_2", units.length),
        *(symbol(text, units.stress) for text in ("σ′_v1", "σ′_v2", "p_1", "p_2")),
        symbol("P", units.force),
        symbol("h", units.length),
        symbol("P·h", units.moment),
        symbol("P_v", units.force),
    ]
    sentences: list[str] = [
        maths(
            "Between depths `z_1` and `z_2`, `P` = (`p_1` + `p_2`)(`z_2` − `z_1`)/2, at a height `h` above "
            "the foot."
        )
    ]
    if one(wall.surcharge):
        added = one(diagram.soil.horizontal + diagram.heel[0].horizontal) - results["thrust_soil"]
        sentences.append(
            maths("The soil's rows include the surcharge, which adds {} {}.", added, units.force)
        )
    if any(zone.suction.any() for zone in diagram.zones):
        sentences.append("Where there is suction the pressure is curved, and is summed over thin slices.")
    if rows[-1][-1] is not None:
        sentences.append(maths("`P_v` acts downwards."))
        if wall.state != "rest":
            sign = "−" if wall.state == "passive" else "+"
            sentences.append(maths("For the soil it is `P` tan(`λ`{}`δ`), plus any adhesion.", sign))
    for number, load in enumerate(wall.loads, 1):
        tall = height - one(diagram.back.top)
        near, far = np.degrees(np.arctan2(edge_distances(load, diagram.back)[:, 0], tall)).tolist()
        template = "Strip load {} gives `q_s` `H` (`θ_2` − `θ_1`)/90° = {} × {} × ({}° − {}°)/90°."
        sentences.append(maths(template, number, one(load.pressure), tall, far, near))
    return [maths(" ".join(["{}"] * len(sentences)), *sentences), Table(headings, rows, has_total=True)]


def _soil_rows(zone: Zone, height: float) -> Iterator[list[Cell]]:
    """Yield a zone's rows. A straight pressure that changes sign has two, so that each is a trapezium."""
    name = f"Soil, layer {zone.band.layer_index + 1}"
    ends = np.array([zone.depth[0], zone.effective[0], zone.uncut[0]])[:, [0, -1]]
    pulls = ends[2] < 0
    if zone.band.may_crack and zone.depth.shape[1] == 2 and pulls[0]:
        share = 1.0 if pulls[1] else ends[2, 0] / (ends[2, 0] - ends[2, 1])
        tip = ends[:, 0] + share * (ends[:, 1] - ends[:, 0])
        tip[2] = min(ends[2, 1], 0.0)
        yield [
            f"{name}, cracked",
            *(np.column_stack([ends[:, 0], tip]).ravel() + 0.0).tolist(),
            0.0,
            None,
            0.0,
            None,
        ]
        if pulls[1]:
            return
        ends[:, 0] = tip
    yield [
        name + ", with suction" * bool(zone.suction.any()),
        *(ends.ravel() + 0.0).tolist(),
        *_force_cells(zone.soil_force(height)),
    ]


def _force_cells(force: Force) -> list[Cell]:
    horizontal, moment = one(force.horizontal), one(force.tipping)
    return [horizontal, moment / horizontal if horizontal else None, moment, one(force.vertical)]
