"""The rows that a surrogate was fitted to and measured on."""

from dataclasses import dataclass

import numpy as np

SPLITS = ("train", "test", "fresh")


@dataclass(frozen=True, eq=False)
class Rows:
    """Data in raw units. ``split`` holds each row's index into ``SPLITS``.

    Rows with the same code in ``groups`` share a source, such as a paper or a borehole. ``group_names`` has
    the label of each code; a code beyond its end has no label.
    """

    inputs: np.ndarray
    targets: np.ndarray
    split: np.ndarray
    groups: np.ndarray | None = None
    group_names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not (self.inputs.ndim == self.targets.ndim == 2 and self.split.ndim == 1):
            raise ValueError("the stored rows have the wrong number of axes")
        if not len(self.inputs) == len(self.targets) == len(self.split):
            raise ValueError("the stored rows differ in length")
        if self.groups is not None and (self.groups.shape != self.split.shape or (self.groups < 0).any()):
            raise ValueError("the groups do not fit the stored rows")

    def __len__(self) -> int:
        return len(self.split)

    def arrays(self) -> dict[str, np.ndarray]:
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}

    @staticmethod
    def join(*parts: "Rows") -> "Rows":
        """Stack the parts. Groups are matched by label, and each row that had no group gets its own."""
        inputs, targets, split = (
            np.concatenate([getattr(part, name) for part in parts]) for name in ("inputs", "targets", "split")
        )
        if all(part.groups is None for part in parts):
            return Rows(inputs, targets, split)
        names = tuple(dict.fromkeys(name for part in parts for name in part.group_names))
        groups = np.concatenate([part._groups_under(names) for part in parts])
        alone = groups < 0
        groups[alone] = max(groups.max(initial=-1) + 1, len(names)) + np.arange(alone.sum())
        return Rows(inputs, targets, split, groups, names)

    def _groups_under(self, names: tuple[str, ...]) -> np.ndarray:
        """Return the codes that the rows have when ``names`` are the labels, or -1 for no group."""
        if self.groups is None:
            return np.full(len(self), -1)
        codes = {name: code for code, name in enumerate(names)}
        recoded = self.groups.astype(int) - len(self.group_names) + len(names)
        named = self.groups < len(self.group_names)
        recoded[named] = np.array([codes[name] for name in self.group_names], dtype=int)[self.groups[named]]
        return recoded

    def take(self, indices: np.ndarray) -> "Rows":
        groups = None if self.groups is None else self.groups[indices]
        return Rows(
            self.inputs[indices], self.targets[indices], self.split[indices], groups, self.group_names
        )

    def sample(self, most: int) -> "Rows":
        """Return at most ``most`` rows, always the same ones, in their order."""
        return self.take(np.sort(np.random.default_rng(0).permutation(len(self))[:most]))

    def of(self, *splits: str) -> "Rows":
        """Return the rows of the named splits."""
        return self.take(np.flatnonzero(np.isin(self.split, [SPLITS.index(split) for split in splits])))
