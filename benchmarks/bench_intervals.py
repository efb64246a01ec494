"""Whether intervals and quoted errors hold on new rows: small tables, uneven noise, sources and grids."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

import earthpress
from benchmarks.functions import friedman
from benchmarks.measure import Figure
from earthpress.models.stated_errors import quoted_errors

SEEDS = 20


def covered(model, frame: pd.DataFrame, target: str = "y") -> pd.Series:
    predicted = model.predict(frame)
    return 100.0 * frame[target].between(predicted[f"{target}_low"], predicted[f"{target}_high"])


def ten_inputs(rows: int, seed: int) -> pd.DataFrame:
    extra = np.random.default_rng([seed, 1]).random((2, rows))
    return friedman(rows, seed, noise=1.0).assign(x9=extra[0], x10=extra[1])


def small_tables() -> Iterator[Figure]:
    new = ten_inputs(2000, 999)
    for rows in (40, 60, 150):
        models = [earthpress.train(ten_inputs(rows, seed), "y", models="gp").best for seed in range(SEEDS)]
        shares = [covered(model, new).mean() for model in models]
        name = f"gp on {rows} rows of 10 inputs: mean coverage"
        yield Figure(name, np.mean(shares), "%", 92, 98, f"least of {SEEDS} tables {min(shares):.0f} %")


def uneven(rows: int, seed: int, law: str) -> pd.DataFrame:
    frame = friedman(rows, seed)
    noise = {"an input": 0.3 + 2.5 * frame.x4**2, "the target": 0.004 * frame.y**2}[law]
    return frame.assign(y=frame.y + noise * np.random.default_rng([seed, 1]).normal(size=rows), noise=noise)


def uneven_noise() -> Iterator[Figure]:
    for law in ("an input", "the target"):
        new = uneven(8000, 999, law)
        for rows, count in ((400, 16), (1000, 4), (6000, 4)):  # a small table's coverage varies more
            tables = [uneven(rows, seed, law).drop(columns="noise") for seed in range(count)]
            models = [earthpress.train(t, "y", models="bayesian-8", time_budget=2).best for t in tables]
            quarters = np.array([covered(m, new).groupby(pd.qcut(new.noise, 4)).mean() for m in models])
            note = f"single tables {quarters.min():.0f} to {quarters.max():.0f} %"
            for which, value in (
                ("least", quarters.mean(axis=0).min()),
                ("most", quarters.mean(axis=0).max()),
            ):
                yield Figure(
                    f"noise follows {law}, {rows} rows: {which} covered quarter", value, "%", 92, 98, note
                )


def laboratories(count: int, seed: int) -> pd.DataFrame:
    """Eight specimens from each laboratory, which share their concrete, their thickness and a bias."""
    generator = np.random.default_rng(seed)
    shared = {"fc": generator.uniform(20, 60, count), "t": generator.uniform(100, 250, count)}
    labs = pd.DataFrame(shared).assign(
        lab=[f"L{i}" for i in range(count)], bias=generator.normal(0, 0.2, count)
    )
    frame = labs.loc[labs.index.repeat(8)].reset_index(drop=True)
    frame["rho"] = generator.uniform(0.5, 2, len(frame))
    error = np.exp(frame.pop("bias") + generator.normal(0, 0.03, len(frame)))
    return frame.assign(y=frame.t * np.sqrt(frame.fc) * np.cbrt(frame.rho) * error)


def sources() -> Iterator[Figure]:
    new, ratios, shares = laboratories(500, 999), [], []
    for seed in range(SEEDS // 2):
        model = earthpress.train(laboratories(25, seed), "y", group="lab", jobs=1).best
        ratios.append(
            quoted_errors(model.record, "y")["mape"] / 100 / (model.predict(new).y / new.y - 1).abs().mean()
        )
        shares.append(covered(model, new).mean())
    spread = f"single tables {min(ratios):.2f} to {max(ratios):.2f}"
    yield Figure("25 laboratories: quoted error over the true one", np.mean(ratios), "", 0.75, 1.25, spread)
    yield Figure("25 laboratories: coverage", np.mean(shares), "%", 90, note=f"least {min(shares):.0f} %")


def grid() -> Iterator[Figure]:
    def solved(cases: pd.DataFrame) -> pd.DataFrame:
        return earthpress.solve("coulomb", cases, state="active")[[*cases, "K"]]

    levels = {"kh": [0, 0.1, 0.2], "phi": np.linspace(25, 45, 7), "delta_ratio": np.linspace(0, 1, 11)}
    table = solved(pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False))
    generator = np.random.default_rng(0)
    between = pd.DataFrame({name: generator.uniform(min(v), max(v), 4000) for name, v in levels.items()})
    new = solved(between.assign(kh=generator.choice(levels["kh"], len(between))))
    for name, model in earthpress.train(table, "K", jobs=1).models.items():
        true, quoted = 100 * (model.predict(new).K / new.K - 1).abs().max(), quoted_errors(model.record, "K")
        note = f"worst error {true:.2g} %, quoted {quoted['max_rel_error']:.2g} %"
        yield Figure(
            f"3 x 7 x 11 grid, {name}: coverage", covered(model, new, "K").mean(), "%", 92, note=note
        )


def run() -> Iterator[Figure]:
    warnings.simplefilter("ignore", earthpress.EarthpressWarning)
    for part in (small_tables, uneven_noise, sources, grid):
        yield from part()
