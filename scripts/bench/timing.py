"""Times whole commands in turns, so that a slow spell of the machine falls on all of them.

Other work on a machine can only add to a command's time, so each keeps its least.
"""

import json
import math
import subprocess
import sys
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import mean

from measure import STANDARD_OUTPUT, Cost, measure
from parsers import INPUT, OUTPUT, Parser
from texts import Shape, count_words, prepare, rewrite

# A quick command gets so many copies of its text that it works for this long.
LEAST_SECONDS = 1.5
# A run that is still shorter, such as one on a fixed size, is repeated. Its turn takes the mean.
LEAST_TURN_SECONDS = 1.0


@dataclass
class Entrant:
    parser: Parser
    binary: Path
    cores: set[int]
    text: list[Path]
    # None until the first turn has shown how many it needs.
    copies: int | None = None
    whole: list[Cost] = field(default_factory=list)
    start_up: list[Cost] = field(default_factory=list)

    @property
    def start_up_seconds(self) -> float:
        return min(cost.seconds for cost in self.start_up)

    @property
    def words_per_second(self) -> float:
        seconds = min(cost.seconds for cost in self.whole) - self.start_up_seconds
        return (self.copies or 1) * sum(map(count_words, self.text)) / seconds

    @property
    def peak_bytes(self) -> int:
        return max(cost.peak_bytes for cost in self.whole)

    @property
    def output(self) -> Path:
        """Of the last run."""
        return self.parser.folder / (OUTPUT if OUTPUT in self.parser.parse else STANDARD_OUTPUT)

    def run(self, text: list[Path], *, first: bool = False, copies: int = 1) -> Cost:
        file = prepare(self.binary, text, self.parser.folder / INPUT, self.parser.shape, first=first)
        file.write_bytes(file.read_bytes() * copies)
        # Otherwise the run would spend its first moments emptying the file.
        self.output.unlink(missing_ok=True)
        return measure(self.parser.parse, self.parser.folder, self.cores)

    def take_turn(self) -> None:
        self.start_up.append(self.run(self.text, first=True))
        costs: list[Cost] = []
        if self.copies is None:
            trial = self.run(self.text)
            self.copies = math.ceil(LEAST_SECONDS / max(trial.seconds - self.start_up_seconds, 0.01))
            if self.copies == 1:
                costs.append(trial)
        while sum(cost.seconds for cost in costs) < LEAST_TURN_SECONDS:
            costs.append(self.run(self.text, copies=self.copies))
        self.whole.append(replace(costs[0], seconds=mean(cost.seconds for cost in costs)))

    def las(self, test: Path) -> float:
        self.run([test])
        gold = rewrite([test], self.parser.folder / "gold.conllu", Shape.TAGGED, trees=True)
        scores = subprocess.run([self.binary, "eval", gold, self.output, "--json"], check=True, stdout=subprocess.PIPE)
        return float(json.loads(scores.stdout)["las"])


def race(entrants: list[Entrant], rounds: int) -> None:
    for number in range(1, rounds + 1):
        print(f"Timing round {number} of {rounds}", file=sys.stderr)
        for entrant in entrants:
            entrant.take_turn()
