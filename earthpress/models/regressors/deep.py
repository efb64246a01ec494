"""A feed-forward and a recurrent network, trained with torch. Their forms predict without it."""

from abc import abstractmethod
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

from earthpress.errors import import_extra
from earthpress.models.forms import DenseNetwork, Form, LstmNetwork
from earthpress.models.regressors.base import FormRegressor, RowWeights, to_standard

_BATCH = 128
#: The top of the one-cycle schedule. Small networks on standardised data bear this high a rate.
_PEAK_RATE = 0.02


def require_torch(model: str) -> ModuleType:
    return import_extra("torch", "torch", f"The model {model!r}")


class _TorchRegressor(FormRegressor):
    """AdamW on mini-batches with a one-cycle rate. The fitted torch modules stay in ``layers_``."""

    can_continue = True
    _name: str

    def __init__(
        self, *, hidden: int = 32, steps: int = 1500, weight_decay: float = 0.01, random_state: Any = None
    ) -> None:
        self.hidden = hidden
        self.steps = steps
        self.weight_decay = weight_decay
        self.random_state = random_state

    @abstractmethod
    def _build(self, torch: Any, inputs: int, outputs: int) -> tuple[Any, Callable[[Any], Any]]:
        """Return the modules, the linear output layer last, and the function that applies them."""

    @abstractmethod
    def _form(self, scaling: tuple[np.ndarray, np.ndarray], weights: list[np.ndarray]) -> Form:
        """Return the form, given the arrays in torch's order."""

    @abstractmethod
    def _hidden_weights(self, form: Any) -> list[np.ndarray]:
        """Return a form's arrays in torch's order, without the output layer."""

    def _fit_form(self, inputs: np.ndarray, targets: np.ndarray, row_weights: RowWeights) -> Form:
        return self._continue(inputs, targets, row_weights, None)

    def _continue(self, inputs: np.ndarray, targets: np.ndarray, row_weights: RowWeights, start: Any) -> Form:
        torch = require_torch(self._name)
        self._require_counts("hidden", "steps")
        scaling, (offset, scale) = to_standard(inputs, row_weights), to_standard(targets, row_weights)
        known = []
        if start is not None:
            scaling = (start.input_offset, start.input_scale)
            head = (start.output_weights / scale[:, None], (start.output_bias - offset) / scale)
            known = [*self._hidden_weights(start), *head]
        x = torch.tensor((inputs - scaling[0]) / scaling[1], dtype=torch.float32)
        y = torch.tensor((targets - offset) / scale, dtype=torch.float32)
        shares = (
            None if row_weights is None else torch.tensor(row_weights[:, None] / row_weights.mean()).float()
        )
        threads = torch.get_num_threads()
        torch.set_num_threads(1)
        try:
            with torch.random.fork_rng(devices=[]):
                torch.manual_seed(check_random_state(self.random_state).randint(2**31))
                self._train(torch, x, y, shares, known)
        finally:
            torch.set_num_threads(threads)
        *inner, weights, bias = (array.detach().double().numpy() for array in self.layers_.parameters())
        return self._form(scaling, [*inner, scale[:, None] * weights, offset + scale * bias])

    def _train(self, torch: Any, x: Any, y: Any, shares: Any, known: list[np.ndarray]) -> None:
        self.layers_, forward = self._build(torch, x.shape[1], y.shape[1])
        for parameter, array in zip(self.layers_.parameters(), known, strict=False):
            parameter.data.copy_(torch.tensor(array))
        optimiser = torch.optim.AdamW(self.layers_.parameters(), weight_decay=self.weight_decay, fused=True)
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _PEAK_RATE, total_steps=self.steps)
        losses = []
        for _ in range(self.steps):
            batch = torch.randint(len(x), (_BATCH,)) if len(x) > _BATCH else slice(None)
            if shares is None:
                loss = torch.nn.functional.mse_loss(forward(x[batch]), y[batch])
            else:
                loss = (shares[batch] * (forward(x[batch]) - y[batch]).square()).mean()
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            schedule.step()
            losses.append(loss.item())
        starts = range(0, self.steps, 25)
        self.history_ = {
            "iteration": [float(start) for start in starts],
            "train_mse": [float(np.mean(losses[start : start + 25])) for start in starts],
        }


class FeedForward(_TorchRegressor):
    """A feed-forward network of two ReLU layers.

    Parameters
    ----------
    hidden : int, default=32
        Units in each layer.
    steps : int, default=1500
        Steps of AdamW, each on a mini-batch of 128 rows, with a one-cycle learning rate.
    weight_decay : float, default=0.01
        AdamW's decoupled weight decay.
    random_state : int, RandomState or None, default=None
        Seeds the starting weights and the batches.

    Attributes
    ----------
    form_ : DenseNetwork
        The weights as plain arrays, which predict without torch.
    layers_ : torch.nn.Module
        The same weights in torch.
    history_ : dict of lists
        ``iteration`` and ``train_mse``.

    Notes
    -----
    Fitting needs the extra ``earthpress[torch]``.
    """

    _form_kind = DenseNetwork.kind
    _name = "fnn"

    def _build(self, torch: Any, inputs: int, outputs: int) -> tuple[Any, Callable[[Any], Any]]:
        nn, width = torch.nn, self.hidden
        layers = nn.Sequential(
            nn.Linear(inputs, width), nn.ReLU(), nn.Linear(width, width), nn.ReLU(), nn.Linear(width, outputs)
        )
        return layers, layers

    def _form(self, scaling: tuple[np.ndarray, np.ndarray], weights: list[np.ndarray]) -> Form:
        return DenseNetwork(*scaling, *weights)

    def _hidden_weights(self, form: DenseNetwork) -> list[np.ndarray]:
        return [form.first_weights, form.first_bias, form.second_weights, form.second_bias]


class Lstm(_TorchRegressor):
    """One LSTM layer that reads a row's inputs as a sequence.

    Parameters
    ----------
    hidden : int, default=32
        Units in the layer.
    steps : int, default=1500
        Steps of AdamW, each on a mini-batch of 128 rows, with a one-cycle learning rate.
    weight_decay : float, default=0.01
        AdamW's decoupled weight decay.
    random_state : int, RandomState or None, default=None
        Seeds the starting weights and the batches.

    Attributes
    ----------
    form_ : LstmNetwork
        The weights as plain arrays, which predict without torch.
    layers_ : torch.nn.Module
        The same weights in torch.
    history_ : dict of lists
        ``iteration`` and ``train_mse``.

    Notes
    -----
    Fitting needs the extra ``earthpress[torch]``.
    """

    _form_kind = LstmNetwork.kind
    _name = "lstm"

    def _build(self, torch: Any, inputs: int, outputs: int) -> tuple[Any, Callable[[Any], Any]]:
        recurrent = torch.nn.LSTM(inputs, self.hidden, batch_first=True)
        head = torch.nn.Linear(self.hidden, outputs)
        return torch.nn.ModuleList([recurrent, head]), lambda x: head(
            recurrent(torch.diag_embed(x))[0][:, -1]
        )

    def _form(self, scaling: tuple[np.ndarray, np.ndarray], weights: list[np.ndarray]) -> Form:
        gates, recurrent, bias, second_bias, *head = weights
        return LstmNetwork(*scaling, gates, recurrent, bias + second_bias, *head)

    def _hidden_weights(self, form: LstmNetwork) -> list[np.ndarray]:
        return [form.gate_weights, form.recurrent_weights, form.gate_bias, np.zeros_like(form.gate_bias)]
