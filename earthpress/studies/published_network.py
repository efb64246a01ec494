"""The 5-5-2 network printed by Thottoth and Khatri (2024), as a Surrogate."""

import json
from pathlib import Path

import numpy as np

from earthpress.models.columns import Formula, Input, Target
from earthpress.models.forms import TanhNetwork
from earthpress.models.record import ModelRecord
from earthpress.models.surrogate import Surrogate

_WEIGHTS = Path(__file__).parents[1] / "published" / "thottoth2024_network.json"
_INPUTS = {
    "height": ("m", "vertical height of the wall"),
    "theta1": ("deg", "upper face from the vertical"),
    "theta2": ("deg", "lower face from the vertical"),
    "phi": ("deg", "friction angle of the soil"),
    "delta_ratio": ("", "wall friction as delta / phi"),
}
_TARGETS = {
    "Ka": "2P/(γH²) for the resultant thrust P",
    "zbar": "height of the thrust above the base / height",
}
#: The paper's Table 5, on its own data: R², RMSE, MAPE and scatter index.
_TABLE_5 = {
    "train": {"Ka": (0.941, 0.0241, 7.691, 10.571), "zbar": (0.925, 0.0139, 1.639, 3.602)},
    "test": {"Ka": (0.947, 0.0232, 7.898, 9.872), "zbar": (0.934, 0.0113, 1.568, 2.953)},
    "overall": {"Ka": (0.942, 0.0238, 7.732, 10.434), "zbar": (0.926, 0.0135, 1.625, 3.484)},
}
_HUNCH_DEPTHS = Formula(
    "the hunch is at 1/3 to 2/3 of the height",
    "min(2 * tand(theta1) - tand(theta2), 2 * tand(theta2) - tand(theta1)) + 0.005",
)
_NOTES = [
    "A historical baseline, not for design: it learnt data for a deep hunch (theta2 > theta1) that cannot be "
    "reproduced, and there its Ka is too low. Use the model hunchback.",
    "The errors are those that the paper reports. The intervals are 1.96 times its test RMSE, not conformal.",
]


def thottoth2024() -> Surrogate:
    """Return the published network, with its hidden weights transposed and its scaling restored."""
    data = json.loads(_WEIGHTS.read_text(encoding="utf-8"))
    low, high, least, most = (
        np.array(data[key]) for key in ("input_min", "input_max", "output_min", "output_max")
    )
    weights = (data[key] for key in ("hidden_weights", "hidden_bias", "output_weights", "output_bias"))
    form = TanhNetwork((low + high) / 2, (high - low) / 2, *weights, (least + most) / 2, (most - least) / 2)  # type: ignore[call-arg]
    errors = {
        split: {
            name: {"r2": r2, "mse": rmse**2, "rmse": rmse, "mape": mape, "si": si}
            for name, (r2, rmse, mape, si) in by_target.items()
        }
        for split, by_target in _TABLE_5.items()
    }
    record = ModelRecord(
        source="Thottoth and Khatri (2024), Tables 2, 5 and 6",
        regressor="bayesian",
        settings={"hidden": form.size("h")},
        errors=errors,  # type: ignore[arg-type]
        notes=_NOTES,
    )
    ranges = zip(_INPUTS.items(), data["input_min"], data["input_max"], strict=True)
    return Surrogate(
        "thottoth2024",
        tuple(Input(name, first, last, *about) for (name, about), first, last in ranges),
        tuple(
            Target(name, "", meaning, half_width=1.96 * errors["test"][name]["rmse"])
            for name, meaning in _TARGETS.items()
        ),
        form,
        conditions=(_HUNCH_DEPTHS,),
        record=record,
    )
