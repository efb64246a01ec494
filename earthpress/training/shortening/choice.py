"""From a goal to one rounded network, whichever way networks are judged."""

from dataclasses import dataclass

from earthpress.models.surrogate import Surrogate
from earthpress.training.result import Stages
from earthpress.training.shortening.frontier import Frontier
from earthpress.training.shortening.goal import MOST_HIDDEN, ShorteningGoal
from earthpress.training.shortening.judges import Judge, Judged
from earthpress.training.shortening.network import SparseNetwork
from earthpress.training.shortening.rounding import DECIMALS, plainly_rounded, rounded
from earthpress.training.shortening.variables import FormulaVariables

#: More than a page can hold, however few the neurons.
MOST_CONSTANTS = 200
#: Room left for rounding to four decimals, as a share of the error allowed.
_ROUNDING_ROOM = 0.005
#: Without a tolerance to use up, a decimal is dropped if that adds less than this share to the error.
_ROUNDING_LOSS = 0.01
_STRUCTURE_STREAM = 0


@dataclass
class FormulaChoice:
    """``aim`` is the worst error allowed, as a fraction, or None if the goal is a width."""

    variables: FormulaVariables
    judge: Judge
    goal: ShorteningGoal
    aim: float | None
    #: The most constants that the data can settle.
    supported: int = MOST_CONSTANTS

    def seek(self, progress: Stages | None) -> None:
        def report(share: float) -> None:
            if progress:
                progress("Seeking the formula", round(100 * share), 100)

        report(0)
        self.frontier = Frontier(
            self.judge,
            self.variables.neuron_reads,
            self.goal.hidden or MOST_HIDDEN,
            self.goal.effort,
            self.goal.generator(_STRUCTURE_STREAM),
            report,
        )
        if self.aim is None:
            self.frontier.seek_width(self._most_constants)
        else:
            self.frontier.seek_tolerance(self.aim * (1 - _ROUNDING_ROOM), self._most_constants)
        self.frontier.finish_other_sizes(self.chosen().network.constants)
        report(1)

    def chosen(self) -> Judged:
        """Return the shortest network that meets the aim, or else the best."""
        met = self.aim and self.frontier.shortest_within(self.aim * (1 - _ROUNDING_ROOM))
        return met or self.frontier.best(self._most_constants)

    def rounded(self, network: SparseNetwork) -> tuple[SparseNetwork, int]:
        """Return the network in the fewest decimals that leave it good enough, and their number."""
        exact, objective = self.judge.judge(network), self.judge.final_objective(network)
        for decimals in DECIMALS:
            judged = self.judge.judge(rounded(objective, network, decimals).without_silent_neurons())
            if self.aim is not None and exact.worst <= self.aim:
                if judged.worst <= self.aim and judged.score <= exact.score * (1 + self.judge.indifference):
                    break
            elif judged.score <= exact.score * (1 + _ROUNDING_LOSS):
                break
        return judged.network, decimals

    def other_sizes(self) -> list[Surrogate]:
        """Return the rounded formula of each size that is better than all shorter ones."""
        formulas, lowest = [], float("inf")
        for _, finished in sorted(self.frontier.finished.items()):
            judged = self.judge.judge(plainly_rounded(finished.network, DECIMALS[-1]))
            if judged.score < lowest:
                lowest = judged.score
                formulas.append(self.variables.surrogate(judged.network, DECIMALS[-1]))
        return formulas

    @property
    def _most_constants(self) -> int:
        dense = self.variables.dense_constants(self.goal.hidden) if self.goal.hidden else MOST_CONSTANTS
        return min(dense, max(self.supported, self.variables.dense_constants(1)), MOST_CONSTANTS)
