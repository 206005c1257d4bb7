"""Times `espalier parse` beside PyTorch running the same encoder layers and nothing else, each on one thread.

It needs PyTorch and transformers. Espalier's time includes loading the model; PyTorch's does not.
"""

import argparse
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

import torch
from transformers import AutoModel, AutoTokenizer

ROUNDS = 2
SENTENCES_AT_ONCE = 16


def pytorch(encoder: str, layers: int, sentences: list[list[str]]) -> Callable[[], None]:
    torch.set_num_threads(1)
    tokeniser = AutoTokenizer.from_pretrained(encoder, add_prefix_space=True)
    model = AutoModel.from_pretrained(encoder, num_hidden_layers=layers, add_pooling_layer=False).eval()
    # Sorted by length, so that it pads as little as it can.
    ordered = sorted(sentences, key=lambda words: len(tokeniser(words, is_split_into_words=True)["input_ids"]))
    batches = [
        tokeniser(
            ordered[start : start + SENTENCES_AT_ONCE], is_split_into_words=True, padding=True, return_tensors="pt"
        )
        for start in range(0, len(ordered), SENTENCES_AT_ONCE)
    ]

    def run() -> None:
        with torch.inference_mode():
            for batch in batches:
                model(**batch)

    return run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", help="a model of biaffine or neural")
    parser.add_argument("tokens", type=Path, help="one sentence on each line, with spaces between its words")
    parser.add_argument("--encoder", default="FacebookAI/xlm-roberta-base", help="the model's encoder")
    parser.add_argument("--layers", type=int, default=8, help="the model's number of layers")
    parser.add_argument("--binary", default="target/release/espalier")
    given = parser.parse_args()

    sentences = [line.split() for line in given.tokens.read_text(encoding="utf-8").splitlines() if line.strip()]
    command = [given.binary, "parse", "--threads", "1", "--from", "tokens", "--model", given.model, given.tokens]
    entrants: dict[str, Callable[[], object]] = {
        "PyTorch": pytorch(given.encoder, given.layers, sentences),
        "Espalier": lambda: subprocess.run(command, stdout=subprocess.DEVNULL, check=True),
    }
    seconds = dict.fromkeys(entrants, float("inf"))
    for _ in range(ROUNDS):
        for name, run in entrants.items():
            started = time.perf_counter()
            run()
            seconds[name] = min(seconds[name], time.perf_counter() - started)
    words = sum(map(len, sentences))
    for name, least in seconds.items():
        print(f"{name}: {words / least:.0f} words a second, {seconds['PyTorch'] / least:.2f} times PyTorch")


if __name__ == "__main__":
    main()
