"""Finds simple noun phrases by the tags and labels of Universal Dependencies."""

from collections.abc import Sequence

_NOMINALS = {"NOUN", "PROPN", "PRON"}
# A word with one of these labels is part of its head's phrase.
_INNER = {"det", "amod", "nummod", "compound", "flat", "fixed", "goeswith", "clf"}
_POSSESSIVE = "nmod:poss"
# After the noun, one of these starts a phrase or a clause of its own.
_OUTER = {"nmod", "obl", "acl", "advcl", "xcomp", "ccomp", "appos", "parataxis"}


def noun_chunks(tags: Sequence[str], heads: Sequence[int], labels: Sequence[str]) -> list[tuple[range, int]]:
    """The span and the head of each, in order and without overlap. All count from 0, and a root is its own head."""
    kinds = [label.partition(":")[0] for label in labels]
    is_inner = [kind in _INNER or label == _POSSESSIVE for kind, label in zip(kinds, labels, strict=True)]
    children: list[list[int]] = [[] for _ in heads]
    for word, head in enumerate(heads):
        if head != word and head < len(heads):
            children[head].append(word)

    def below(word: int) -> list[int]:
        found = [word]
        for above in found:
            found += (child for child in children[above] if child != word)
        return found

    def edge(noun: int, outwards: list[int]) -> int:
        reached = noun
        for child in outwards:
            if kinds[child] == "punct":
                continue
            phrase = [word for word in below(child) if kinds[word] != "punct" or word == child]
            if not is_inner[child] or (child > noun and any(kinds[word] in _OUTER for word in phrase)):
                break
            reached = max(phrase) if child > noun else min(phrase)
        return reached

    chunks: list[tuple[range, int]] = []
    for noun, tag in enumerate(tags):
        is_inside = is_inner[noun] and tags[min(heads[noun], len(tags) - 1)] in _NOMINALS
        if (
            tag not in _NOMINALS
            or is_inside
            or kinds[noun] in ("fixed", "goeswith")
            or (chunks and noun in chunks[-1][0])
        ):
            continue
        start = min(noun, edge(noun, [child for child in reversed(children[noun]) if child < noun]))
        end = max(noun, edge(noun, [child for child in children[noun] if child > noun]))
        # A possessor's own phrases lie within this one.
        while chunks and chunks[-1][0].stop > start:
            chunks.pop()
        chunks.append((range(start, end + 1), noun))
    return chunks
