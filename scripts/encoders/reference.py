"""Prints what the `transformers` library makes of a few sentences, for crates/networks/tests/encoders.rs.

It needs PyTorch and transformers:

    python3 scripts/encoders/reference.py > crates/networks/tests/encoders.json
"""

import json
from typing import Any

import torch
from transformers import AutoModel, AutoTokenizer

ENCODERS = ["sentence-transformers/all-MiniLM-L6-v2", "FacebookAI/roberta-base", "FacebookAI/xlm-roberta-base"]
SENTENCES = [
    ["The", "espaliered", "pears", "do", "n't", "ripen", "before", "12", "October", "!"],
    ["Körtefák", "αχλαδιές", "梨树", "10 000", "🍐"],
    ["Yes"],
]
LAYERS = 8
AVERAGED_LAYERS = 4
# Only every so many dimensions are kept, so that the file stays small.
STRIDE = 32


def reference(name: str) -> dict[str, Any]:
    tokeniser = AutoTokenizer.from_pretrained(name, add_prefix_space=True)
    model = AutoModel.from_pretrained(name).eval()
    pieces, vectors = [], []
    for words in SENTENCES:
        encoding = tokeniser(words, is_split_into_words=True, return_tensors="pt")
        with torch.no_grad():
            layers = model(**encoding, output_hidden_states=True).hidden_states[1 : LAYERS + 1]
        mean = torch.stack(layers[-AVERAGED_LAYERS:]).mean(0)[0]
        for word in range(len(words)):
            places = [place for place, owner in enumerate(encoding.word_ids()) if owner == word]
            pieces.append(encoding["input_ids"][0, places].tolist())
            vectors.append([round(value, 5) for value in mean[places].mean(0)[::STRIDE].tolist()])
    return {"pieces": pieces, "vectors": vectors}


if __name__ == "__main__":
    encoders = {name: reference(name) for name in ENCODERS}
    print(json.dumps({"sentences": SENTENCES, "layers": LAYERS, "stride": STRIDE, "encoders": encoders}))
