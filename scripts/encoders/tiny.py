"""Writes tiny encoders with random weights, and what `transformers` makes of a sentence with each.

They are for crates/networks/tests/encoders.rs. It needs PyTorch and transformers:

    python3 scripts/encoders/tiny.py crates/networks/tests/tiny
"""

import json
import string
import sys
from pathlib import Path
from typing import Any

import torch
import transformers
from transformers import AutoModel, AutoTokenizer

WORDS = ["Pears", "ripen", "in", "Août"]
LETTERS = string.ascii_lowercase + "APû"
SIZES = {"hidden_size": 8, "intermediate_size": 8, "num_attention_heads": 2, "num_hidden_layers": 2}


def word_pieces(folder: Path, **settings: bool) -> int:
    """Saves a tokeniser whose own file lower-cases, whatever the `settings` beside it say."""
    pieces = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *LETTERS, *(f"##{letter}" for letter in LETTERS)]
    transformers.BertTokenizer(vocab={piece: number for number, piece in enumerate(pieces)}).save_pretrained(folder)
    (folder / "tokenizer_config.json").write_text(json.dumps({"tokenizer_class": "BertTokenizer", **settings}))
    return len(pieces)


def sentence_pieces(folder: Path) -> int:
    pieces = ["<s>", "<pad>", "</s>", "<unk>", "<mask>", "▁", "▁in", *LETTERS]
    tokeniser = transformers.CamembertTokenizer(vocab=[(piece, -1.0) for piece in pieces])
    tokeniser.save_pretrained(folder)
    return len(tokeniser)


def save(folder: Path, kind: Any, **configuration: int) -> None:
    model = kind(kind.config_class(max_position_embeddings=32, **SIZES, **configuration))
    # Biases would start at 0, and hide a mistake.
    for parameter in model.parameters():
        torch.nn.init.normal_(parameter, std=0.5)
    model.save_pretrained(folder)

    encoding = AutoTokenizer.from_pretrained(folder)(WORDS, is_split_into_words=True, return_tensors="pt")
    with torch.no_grad():
        layers = AutoModel.from_pretrained(folder).eval()(**encoding, output_hidden_states=True).hidden_states[1:]
    mean = torch.stack(layers).mean(0)[0]
    places = [[place for place, owner in enumerate(encoding.word_ids()) if owner == word] for word in range(len(WORDS))]
    expected = {
        "words": WORDS,
        "pieces": [encoding["input_ids"][0, own].tolist() for own in places],
        "vectors": [[round(value, 5) for value in mean[own].mean(0).tolist()] for own in places],
    }
    (folder / "expected.json").write_text(json.dumps(expected))


if __name__ == "__main__":
    torch.manual_seed(1)
    root = Path(sys.argv[1])
    save(root / "camembert", transformers.CamembertForMaskedLM, vocab_size=sentence_pieces(root / "camembert"))
    size = word_pieces(root / "cased-electra", do_lower_case=False)
    save(root / "cased-electra", transformers.ElectraForPreTraining, vocab_size=size, embedding_size=8)
    size = word_pieces(root / "narrow-electra", do_lower_case=True, strip_accents=False)
    save(root / "narrow-electra", transformers.ElectraForPreTraining, vocab_size=size, embedding_size=4)
