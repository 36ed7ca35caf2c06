"""A solver: a function of the user's that gets all the data, and returns the matrix."""

from contextlib import AbstractContextManager
from dataclasses import dataclass

from rie_cli.experiments.methods.method import Method, Outcome, Trial
from rie_cli.experiments.usercode.code import Code
from rie_cli.experiments.usercode.returns import real_array


@dataclass(frozen=True)
class Solver(Method):
    """`solver(y, problem)`. It has dots, and no line."""

    code: Code

    @property
    def revision(self) -> str:
        # The same function may have been an estimator before.
        return self.code.digest + "-solver"

    def one_run(self) -> AbstractContextManager[None]:
        return self.code.one_run()

    def run(self, trial: Trial) -> Outcome:
        returned = self.code(trial.data(), trial.context(), seed=trial.seed)
        shape = trial.signal.shape
        wanted = f"a real {' × '.join(map(str, shape))} matrix"
        return Outcome(trial.estimate(real_array(self.name, returned, shape, wanted)))
