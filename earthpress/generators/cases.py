"""A batch of input rows, each with its own status and message."""

from typing import Any

import numpy as np

from earthpress.parameters import Hint
from earthpress.status import FAILED, INVALID, OK


class Cases:
    """A batch of input rows. One bad row never stops the others, and a row keeps its first error.

    Parameters
    ----------
    columns : dict of str to ndarray
        One column for each input. ``cases["phi"]`` returns one.
    size : int
        The number of rows.

    Attributes
    ----------
    ok : ndarray of bool
        True for each row without an error.
    errors : dict of int to (str, str)
        The status and message of each row that has an error.
    warnings : dict of int to list of str
        The warnings of each row that has any.

    Examples
    --------
    >>> cases = Cases({"phi": np.array([30.0, 70.0])}, 2)
    >>> cases.reject(cases["phi"] > 60, "phi = {phi:g} is too large.")
    >>> cases.message_column().tolist()
    ['', 'phi = 70 is too large.']
    """

    def __init__(self, columns: dict[str, np.ndarray], size: int) -> None:
        self.columns = columns
        self.ok = np.ones(size, dtype=bool)
        self.errors: dict[int, tuple[str, str]] = {}
        self.warnings: dict[int, list[str]] = {}

    def __len__(self) -> int:
        return len(self.ok)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    def row(self, index: int) -> dict[str, Any]:
        """Return one row's inputs as a dict of plain Python values.

        Parameters
        ----------
        index : int
            The row's position.
        """
        return {name: column.item(index) for name, column in self.columns.items()}

    def take(self, indices: np.ndarray) -> "Cases":
        """Return some of the rows as a new batch with no messages.

        Parameters
        ----------
        indices : ndarray of int
            The rows' positions.
        """
        return Cases({name: column[indices] for name, column in self.columns.items()}, len(indices))

    def absorb(self, part: "Cases", indices: np.ndarray) -> None:
        """Take over the errors and warnings of a batch made by ``take``.

        Parameters
        ----------
        part : Cases
            That batch.
        indices : ndarray of int
            The positions that were given to ``take``.
        """
        for index, messages in part.warnings.items():
            self.warnings.setdefault(int(indices[index]), []).extend(messages)
        for index, (status, message) in part.errors.items():
            self.mark(int(indices[index]), status, message)

    def mark(self, index: int, status: str, message: str) -> None:
        """Give one row an error, unless it has one already.

        Parameters
        ----------
        index : int
            The row's position.
        status : {"invalid", "failed"}
            Whether the row is outside the method's domain, or the method found no answer.
        message : str
            The finished message.
        """
        if self.ok[index]:
            self.ok[index] = False
            self.errors[index] = (status, message)

    def reject(self, mask: np.ndarray, template: str, **extra: np.ndarray) -> None:
        """Mark rows that lie outside the method's domain as ``invalid``.

        Parameters
        ----------
        mask : ndarray of bool
            True for each such row.
        template : str
            The message, as a ``str.format`` template that is filled from the row's inputs.
        **extra : ndarray
            Further columns for the template.
        """
        for index, message in self._messages(mask, template, extra):
            self.mark(index, INVALID, message)

    def fail(self, mask: np.ndarray, template: str, **extra: np.ndarray) -> None:
        """Mark valid rows for which the method found no answer as ``failed``.

        Parameters
        ----------
        mask : ndarray of bool
            True for each such row.
        template : str
            The message, as a ``str.format`` template that is filled from the row's inputs.
        **extra : ndarray
            Further columns for the template.
        """
        for index, message in self._messages(mask, template, extra):
            self.mark(index, FAILED, message)

    def warn(self, mask: np.ndarray, template: str, **extra: np.ndarray) -> None:
        """Attach a reservation to rows that keep their answer.

        Parameters
        ----------
        mask : ndarray of bool
            True for each such row.
        template : str
            The message, as a ``str.format`` template that is filled from the row's inputs.
        **extra : ndarray
            Further columns for the template.
        """
        for index, message in self._messages(mask, template, extra):
            self.warnings.setdefault(index, []).append(message)

    def hint(self, name: str, values: np.ndarray, hint: Hint | None) -> None:
        """Warn of the values that were probably given in another unit.

        Parameters
        ----------
        name : str
            What the message calls the input.
        values : ndarray
            Its value in each row.
        hint : Hint or None
            The suspect values, and what to say.
        """
        if hint is not None:
            for index in np.flatnonzero((values > hint.low) & (values < hint.high) & self.ok).tolist():
                advice = hint.text.format(values[index] * hint.factor)
                self.warnings.setdefault(index, []).append(f"{name} = {values[index]:g} {advice}")

    def _messages(
        self, mask: np.ndarray, template: str, extra: dict[str, np.ndarray]
    ) -> list[tuple[int, str]]:
        indices = np.flatnonzero(mask & self.ok).tolist()
        if "{" not in template or not indices:
            return [(index, template) for index in indices]
        # Only the columns that the template names are read: a warning may be on every row of a sweep.
        used = {name: column for name, column in (self.columns | extra).items() if f"{{{name}" in template}
        cells = [np.asarray(column)[indices].tolist() for column in used.values()]
        return [
            (index, template.format_map(dict(zip(used, row, strict=True))))
            for index, *row in zip(indices, *cells, strict=True)
        ]

    def status_column(self) -> np.ndarray:
        """Return ``ok``, ``invalid`` or ``failed`` for each row."""
        column = np.full(len(self), OK, dtype=object)
        for index, (status, _) in self.errors.items():
            column[index] = status
        return column

    def message_column(self) -> np.ndarray:
        """Return each row's error, or else its warnings, or else an empty string."""
        column = np.full(len(self), "", dtype=object)
        for index, messages in self.warnings.items():
            column[index] = " ".join(messages)
        for index, (_, message) in self.errors.items():
            column[index] = message
        return column
