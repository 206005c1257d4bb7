"""Times whole commands in turns, so that a slow spell of the machine falls on all of them."""

import json
import statistics
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

from measure import STANDARD_OUTPUT, Cost, measure
from parsers import INPUT, OUTPUT, Parser
from texts import Shape, rewrite

# In one round, a quick command runs again until it has had this long.
SECONDS_A_TURN = 1.5


@dataclass
class Entrant:
    parser: Parser
    cores: set[int]
    whole: list[Cost] = field(default_factory=list)
    start_up: list[Cost] = field(default_factory=list)

    @property
    def start_up_seconds(self) -> float:
        return statistics.median(cost.seconds for cost in self.start_up)

    @property
    def seconds(self) -> float:
        return statistics.median(cost.seconds for cost in self.whole) - self.start_up_seconds

    @property
    def peak_bytes(self) -> int:
        return max(cost.peak_bytes for cost in self.whole)

    def run(self, text: list[Path], *, first: bool = False, seconds: float = 0) -> list[Cost]:
        rewrite(text, self.parser.folder / INPUT, self.parser.shape, first=first)
        costs: list[Cost] = []
        while not costs or sum(cost.seconds for cost in costs) < seconds:
            costs.append(measure(self.parser.parse, self.parser.folder, self.cores))
        (self.parser.folder / (OUTPUT if OUTPUT in self.parser.parse else STANDARD_OUTPUT)).replace(self.output())
        return costs

    def output(self) -> Path:
        """Of the last run. The name has the tags, because UDPipe's two entrants share a folder."""
        return self.parser.folder / f"parsed-with-{self.parser.tags}-tags.conllu"

    def las(self, binary: Path, text: list[Path]) -> float:
        """Of the last run, which must have been on this text."""
        gold = rewrite(text, self.parser.folder / "gold.conllu", Shape.TAGGED, trees=True)
        scores = subprocess.run([binary, "eval", gold, self.output(), "--json"], check=True, stdout=subprocess.PIPE)
        return float(json.loads(scores.stdout)["las"])


def race(entrants: list[Entrant], text: list[Path], rounds: int, seconds: float = SECONDS_A_TURN) -> None:
    for number in range(1, rounds + 1):
        print(f"Timing round {number} of {rounds}", file=sys.stderr)
        for entrant in entrants:
            entrant.start_up += entrant.run(text, first=True, seconds=seconds / 5)
            entrant.whole += entrant.run(text, seconds=seconds)
