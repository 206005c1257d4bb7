from pathlib import Path

import pytest
import spacy
from conftest import AWKWARD_TEXTS, TEST
from spacy import displacy
from spacy.matcher import DependencyMatcher

import espalier


def arcs(doc):
    """By the places in the text, for either kind of document."""
    if isinstance(doc, espalier.Doc):
        words = [(word, sentence[(word.head or word.id) - 1]) for sentence in doc.sentences for word in sentence]
        return [(word.start, head.start, word.deprel if word.head else "ROOT", word.upos) for word, head in words]
    return [(token.idx, token.head.idx, token.dep_, token.pos_) for token in doc if token.pos_ != "SPACE"]


@pytest.mark.parametrize("text", AWKWARD_TEXTS)
def test_the_text_and_the_trees_survive(model, text):
    doc = model(text)
    converted = doc.to_spacy()
    assert converted.text == text
    assert arcs(converted) == arcs(doc)
    assert not doc.sentences or len(list(converted.sents)) == len(doc.sentences)


def test_a_contraction_that_its_words_do_not_spell_is_one_token(contracting_model):
    converted = contracting_model("Wir gehn's zum Markt.").to_spacy()
    assert [token.text for token in converted] == ["Wir", "gehn", "'s", "zum", "Markt", "."]
    assert [token.head.text for token in converted] == ["gehn", "gehn", "gehn", "Markt", "gehn", "gehn"]


def test_matchers_and_displacy_work_on_a_treebank():
    nlp, gold = spacy.blank("en"), espalier.read(TEST)
    doc, matcher = gold.to_spacy(nlp), DependencyMatcher(nlp.vocab)
    verb = {"RIGHT_ID": "verb", "RIGHT_ATTRS": {"POS": "VERB"}}
    matcher.add(
        "subject", [[verb, {"LEFT_ID": "verb", "REL_OP": ">", "RIGHT_ID": "s", "RIGHT_ATTRS": {"DEP": "nsubj"}}]]
    )
    subjects = [
        word for own in gold.sentences for word in own if word.deprel == "nsubj" and own[word.head - 1].upos == "VERB"
    ]
    assert len(matcher(doc)) == len(subjects) > 0
    assert [sentence.text for sentence in doc.sents] == [sentence.text for sentence in gold.sentences]
    assert [(token.lemma_, str(token.morph) or None) for token in doc] == [(own.lemma, own.feats) for own in gold.words]
    assert "nsubj" in displacy.render(doc, jupyter=False)


def test_the_component_parses_pipes_and_is_saved_with_its_pipeline(model):
    model.save("m.model")
    nlp = spacy.blank("en")
    nlp.add_pipe("espalier", config={"model": "m.model"})
    nlp.to_disk("pipeline")
    Path("m.model").unlink()
    nlp = spacy.load("pipeline")
    assert arcs(nlp(AWKWARD_TEXTS[3])) == arcs(model(AWKWARD_TEXTS[3]))
    piped = nlp.pipe(((text, text) for text in AWKWARD_TEXTS), as_tuples=True, batch_size=2)
    assert [(arcs(doc), text) for doc, text in piped] == [(arcs(model(text)), text) for text in AWKWARD_TEXTS]


def test_the_component_can_keep_spacys_tokens():
    nlp = spacy.blank("en")
    component = nlp.add_pipe("espalier", config={"corpus": "sample", "keep_tokens": True})
    text = " The well-known dog  barks.\nIt sleeps."
    with pytest.raises(espalier.SettingError, match="sentencizer"):
        nlp(text)
    nlp.add_pipe("sentencizer", first=True)
    doc = nlp(text)
    assert [token.text for token in doc] == [token.text for token in nlp.make_doc(text)]
    sentences = [[token for token in sentence if not token.is_space] for sentence in doc.sents]
    parsed = component.parser([[token.text for token in tokens] for tokens in sentences])
    assert len(sentences) == 2
    for tokens, words in zip(sentences, parsed.sentences, strict=True):
        assert [token.head for token in tokens] == [tokens[(word.head or word.id) - 1] for word in words]


def test_the_component_obeys_the_error_handler_and_has_scores(model):
    model.save("my.model")
    nlp = spacy.blank("en")
    nlp.add_pipe("espalier", config={"model": "my.model"})
    texts = ["The train left.", "Too" + " " * 200_000, "We saw the old bridge."]
    with pytest.raises(espalier.DataError):
        list(nlp.pipe(texts))
    skipped = []
    nlp.set_error_handler(lambda name, component, docs, error: skipped.append((name, docs[0].text)))
    docs = list(nlp.pipe(texts))
    assert ([doc.text for doc in docs], skipped) == (texts[::2], [("espalier", texts[1])])
    assert "the old bridge" in [chunk.text for chunk in docs[1].noun_chunks]

    docs[0][0].dep_ = "obj"
    scores = nlp.evaluate([spacy.training.Example(nlp.make_doc(doc.text), doc) for doc in docs])
    assert scores["dep_uas"] == scores["pos_acc"] == scores["sents_f"] == 1 > scores["dep_las"] > 0.8
