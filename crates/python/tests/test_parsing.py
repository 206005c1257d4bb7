import copy
import itertools
import multiprocessing
import pickle
import random
import re
import sys
import threading
import unicodedata
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

import pytest
from conftest import AWKWARD_TEXTS, DEV, TEST, TINY_NETWORK, TRAIN, command

import espalier


def by_command(model, content, *flags):
    model.save("m.model")
    Path("input").write_bytes(content.encode())
    return command("parse", "--model", "m.model", *flags, "input")


def test_training_gives_the_commands_model(model):
    model.save(Path("python.model"))
    command("train", "--system=fast", "--train", TRAIN, "--dev", DEV, "--set=tokens=predicted", "--model=own.model")
    assert Path("python.model").read_bytes() == Path("own.model").read_bytes()


@pytest.mark.parametrize("text", AWKWARD_TEXTS)
def test_text_is_parsed_as_by_the_command(model, text):
    # The command takes a byte-order mark as a sign of the file's encoding.
    text = text.removeprefix("\ufeff")
    assert model(text).to_conllu() == by_command(model, text, "--from=text")
    assert model(text, sentence_per_line=True).to_conllu() == by_command(model, text, "--sentence-per-line")


def test_a_text_of_many_blocks_is_parsed_as_by_the_command(model, prose):
    for text in [prose * 30, prose.replace("\n", " ") * 30]:
        assert len(text) > 2**17
        assert model(text).to_conllu() == by_command(model, text, "--from=text")


def test_a_network_parses_as_by_the_command(prose):
    network = espalier.train("biaffine", TRAIN, tokens="predicted", epochs=2, confidence=True, **TINY_NETWORK)
    doc = network(prose)
    assert doc.to_conllu() == by_command(network, prose, "--from=text")
    assert all(0 <= word.confidence <= 1 for word in doc.words)
    texts = [sentence.text for sentence in doc.sentences]
    assert list(network.pipe(texts, threads=2)) == [network(text) for text in texts]


def test_a_forked_process_can_use_a_network_that_has_parsed():
    network = espalier.train("biaffine", TEST, epochs=1, **TINY_NETWORK)
    expected = network(["A", "cat"])
    child = multiprocessing.get_context("fork").Process(target=lambda: sys.exit(network(["A", "cat"]) != expected))
    child.start()
    child.join(60)
    status = child.exitcode
    child.kill()
    assert status == 0


@pytest.mark.parametrize(
    "texts", [["The cat sat on the mat.", "Dogs bark."], ["Hello", "Dogs bark.", "Bye"], ["good food", "nice staff"]]
)
def test_a_list_of_texts_is_not_taken_for_one_sentence(model, texts):
    with pytest.raises(espalier.DataError, match="pipe"):
        model(texts)
    assert len(model([texts]).words) == len(texts)
    assert len(model(["It", "costs", "10 000", "in", "St. Louis", "."]).words) == 6


def test_a_saved_model_has_its_decoding_settings(model):
    model.save("m.model")
    wide = espalier.load("m.model", beam=4)
    wide.save("m.model")
    assert espalier.load("m.model").settings == wide.settings != model.settings
    assert wide(espalier.read(TEST)).to_conllu() == command("parse", "--model", "m.model", TEST)


def test_saving_destroys_no_treebank(model):
    espalier.read(TEST).save("gold.conllu")
    with pytest.raises(espalier.Error, match="is not a model"):
        model.save("gold.conllu")
    with pytest.raises(espalier.Error, match="is an input"):
        model(espalier.read("gold.conllu")).save("gold.conllu")
    assert espalier.read("gold.conllu") == espalier.read(TEST)


def test_words_and_treebanks_are_parsed_as_by_the_command(model, tagged_model):
    gold = espalier.read(TEST)
    words = [[word.form for word in sentence] for sentence in gold.sentences]
    assert model(words).to_conllu() == by_command(
        model, "".join(" ".join(own) + "\n" for own in words), "--from=tokens"
    )
    assert model(words[0]) == model(words[:1])
    assert {(word.start, word.end) for word in model(words).words} == {(None, None)}
    assert tagged_model(gold).to_conllu() == by_command(tagged_model, TEST.read_text())
    assert tagged_model(gold.sentences[:1]) == tagged_model(gold.sentences[0])


def test_offsets_index_the_string_and_equal_the_commands(model):
    rng, letters = random.Random(1), ["a", "b", " ", " ", ".", "\n", "e\u0301", "😀", "👍🏽", "\u00a0", "1", "'", "\t"]
    for text in [*AWKWARD_TEXTS, *("".join(rng.choices(letters, k=60)) for _ in range(30))]:
        tokens = [token for sentence in model(text).sentences for token in sentence.tokens]
        places = [(token.words[0].start, token.words[-1].end) for token in tokens]
        for token, (start, end) in zip(tokens, places, strict=True):
            assert unicodedata.normalize("NFC", text[start:end]).split() == token.form.split()
        if not text.startswith("\ufeff"):
            recorded = re.findall(r"TokenRange=(\d+):(\d+)", by_command(model, text, "--offsets"))
            assert places == [(int(start), int(end)) for start, end in recorded]


def test_the_words_of_a_contraction_divide_its_place_if_they_spell_it(contracting_model):
    text = "😀\n\nWir gehn's zum Markt."
    words = contracting_model(text).sentences[1]
    assert [word.form for word in words] == ["Wir", "gehn", "'s", "zu", "dem", "Markt", "."]
    assert [text[word.start : word.end] for word in words] == ["Wir", "gehn", "'s", "zum", "zum", "Markt", "."]


@pytest.mark.parametrize(("threads", "batch_size"), [(1, 1), (1, 2000), (3, 700)])
def test_pipe_gives_what_single_calls_give(model, prose, threads, batch_size):
    inputs = [*AWKWARD_TEXTS, *prose.split(". ") * 10, ["Some", "words"], prose]
    assert list(model.pipe(iter(inputs), threads=threads, batch_size=batch_size)) == [model(own) for own in inputs]


def test_pipe_streams_and_makes_no_words(model):
    docs = list(itertools.islice(model.pipe(f"Text {number}." for number in itertools.count()), 3))
    assert "sentences" not in vars(docs[2])
    assert "tokens" not in vars(docs[2].sentences[0])
    assert docs[2].sentences[0].text == "Text 2."


@pytest.mark.parametrize(
    ("fault", "error"), [(["a\tb"], espalier.DataError), (None, TypeError), ("\ud800", UnicodeEncodeError)]
)
def test_pipe_gives_all_that_comes_before_a_fault(model, fault, error):
    docs = model.pipe(["One.", "Two.", fault, "Four."])
    assert [next(docs).text, next(docs).text] == ["One.", "Two."]
    with pytest.raises(error):
        next(docs)


def test_threads_share_a_model(model, prose):
    texts = prose.split(". ")
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(model, texts)) == [model(text) for text in texts]


def test_a_long_parse_releases_the_gil(model, prose):
    text, order = prose * 100, []
    started = threading.Event()
    other = threading.Thread(target=lambda: (started.wait(), order.append("other")))
    other.start()
    # With so long an interval, the other thread runs only if the call lets go by itself.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        started.set()
        model(text)
        order.append("parsed")
    finally:
        sys.setswitchinterval(interval)
    other.join()
    assert order == ["other", "parsed"]


def test_models_and_documents_pickle(model):
    model.save("m.model")
    wide = espalier.load("m.model", beam=4)
    for twin in [pickle.loads(pickle.dumps(wide)), copy.deepcopy(wide)]:
        assert (twin.settings["beam"], model.settings["beam"]) == (4, 1)
        assert twin(AWKWARD_TEXTS[3]) == wide(AWKWARD_TEXTS[3])
    doc = model(AWKWARD_TEXTS[3])
    assert pickle.loads(pickle.dumps(doc)).words == doc.words


def test_a_corpus_gives_the_commands_stored_model():
    Path("input").write_text("Trees come out.")
    expected = command("parse", "--corpus=sample", "--store=store", "--set=train-beam=2", "--from=text", "input")
    stored = sorted(Path("store").rglob("*"))
    assert espalier.load(corpus="sample", store="store", train_beam=2)("Trees come out.").to_conllu() == expected
    assert sorted(Path("store").rglob("*")) == stored


def test_a_student_learns_from_a_model(model):
    Path("more.txt").write_text("Raw text goes in. Trees come out.")
    model.save("teacher.model")
    espalier.train("fast", espalier.read(TRAIN), teacher=model, unlabelled="more.txt").save("a.model")
    command("train", "--system=fast", "--train", TRAIN, "--teacher=teacher.model", "--unlabelled=more.txt", "-mb.model")
    assert Path("a.model").read_bytes() == Path("b.model").read_bytes()


def test_the_incremental_parser_never_revises_a_link():
    model = espalier.train("incremental", corpus="sample")
    stream = model.stream()
    for sentence in espalier.read(TEST).sentences[:5]:
        links = []
        for word in sentence:
            now = stream.push(word.form, lemma=word.lemma, upos=word.upos, xpos=word.xpos, feats=word.feats)
            assert now[: len(links)] == links
            links = now
        parsed = stream.finish()
        assert links
        assert all(parsed[link.dependent - 1].head == link.head for link in links)
        assert [word.head for word in parsed] == [word.head for word in model(sentence).words]


def test_a_tree_is_drawn_as_by_the_command_and_words_stay_text(model):
    doc = model([["Fine"], ["<script>", "&", "$x$"]])
    doc.save("parsed.conllu")
    assert doc.sentences[1]._repr_svg_() == command("draw", "parsed.conllu", "--sentence=2", "--to=svg")
    assert "<script>" in ElementTree.fromstring(doc._repr_svg_()).itertext()
    assert model(["word"] * 501)._repr_svg_() is None


TREE = """1\tThe\tthe\tDET\t_\t_\t3\tdet\t_\t_
2\told\told\tADJ\t_\t_\t3\tamod\t_\t_
3\tdogs\tdog\tNOUN\t_\tGender=Masc|Number=Plur\t6\tnsubj\t_\t_
4\tof\tof\tADP\t_\t_\t5\tcase\t_\t_
5\tRome\tRome\tPROPN\t_\t_\t3\tnmod\t_\t_
6\tate\teat\tVERB\t_\t_\t0\troot\t_\t_
7\tAnn\tAnn\tPROPN\t_\t_\t9\tnmod:poss\t_\tSpaceAfter=No
8\t's\t's\tPART\t_\t_\t7\tcase\t_\t_
9\tpizza\tpizza\tNOUN\t_\t_\t6\tobj\t_\t_
10\tbianca\tbianco\tADJ\t_\t_\t9\tamod\t_\t_

"""


def test_a_word_knows_its_tree_and_is_still_a_tuple():
    doc = espalier.Doc(TREE)
    sentence = doc.sentences[0]
    dogs = pickle.loads(pickle.dumps(sentence[2]))
    assert (dogs.parent, sentence.root, sentence.root.parent) == (sentence[5], sentence[5], None)
    assert [word.form for word in dogs.children] == ["The", "old", "Rome"]
    assert dogs.subtree == sentence[:5]
    assert [word.id for word in sentence[3].ancestors] == [5, 3, 6]
    assert dogs.features == {"Gender": "Masc", "Number": "Plur"}
    assert dogs == (3, "dogs", "dog", "NOUN", None, "Gender=Masc|Number=Plur", 6, "nsubj", None, None, None)
    chunks = ["The old dogs", "Rome", "Ann's pizza bianca"]
    assert [chunk.text for chunk in doc.noun_chunks] == chunks
    assert [chunk.text for chunk in doc.to_spacy().noun_chunks] == chunks


def test_pipe_carries_a_context(model):
    pairs = [("One text.", {"id": 1}), ("", None), ("Another.", "007")]
    assert [(doc.text, context) for doc, context in model.pipe(iter(pairs), as_tuples=True, batch_size=2)] == pairs
    with pytest.raises(TypeError, match="a pair"):
        list(model.pipe(["ab"], as_tuples=True))


@pytest.mark.parametrize("library", ["polars", "pandas"])
def test_a_frame_of_texts_becomes_one_of_words(model, library):
    texts = [*AWKWARD_TEXTS, None, "The \ufb01rst let-\nter came."]
    frame = pytest.importorskip(library).DataFrame({"Key": range(10, 10 + len(texts)), "Body": texts})
    words = model.parse_frame(frame, "Body", "Key")
    assert type(words) is type(frame)
    expected = [
        (key, word.form, word.head, word.start, word.end)
        for key, text in enumerate(texts, start=10)
        for word in model(text or "").words
    ]
    assert (
        list(zip(*(words[name].to_list() for name in ("document", "form", "head", "start", "end")), strict=True))
        == expected
    )
    assert len(model.parse_frame(frame[:0], "Body")) == 0
    with pytest.raises(espalier.DataError, match="'Key', 'Body'"):
        model.parse_frame(frame, "body")


def test_half_done_trees_are_finished_or_refused(model):
    model.save("my.model")
    half = espalier.Doc(TREE.replace("\t3\tamod", "\t_\t_").replace("\t9\tamod", "\t1\tvocative"))
    for free in (model, pickle.loads(pickle.dumps(model))):
        with pytest.raises(espalier.DataError, match="given=partial"):
            free(half)
    words = espalier.load("my.model", given="partial", confidence=True)(half).words
    assert (words[9].head, words[9].deprel, words[9].confidence) == (1, "vocative", 1)
    assert words[1].head is not None and 0 < words[1].confidence < 1
    assert pickle.loads(pickle.dumps(espalier.load("my.model", given="words")))(half).words[9].deprel != "vocative"
    assert espalier.evaluate(half, espalier.Doc(TREE), partial=True)["words"] == 9
