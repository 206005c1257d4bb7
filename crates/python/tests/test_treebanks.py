import json
import logging
import multiprocessing
import os
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import DEV, TEST, TRAIN, command, needs_treebanks

import espalier


def test_read_is_convert():
    Path("-mine.tsv").write_bytes("1\tCafé\tx\t2\tnsubj\n2\topens\tx\t0\troot\n".encode("latin1"))
    doc = espalier.read(Path("-mine.tsv"), columns=["id", "form", "skip", "head", "deprel"], encoding="latin1")
    assert doc.to_conllu() == command(
        "convert", "./-mine.tsv", "--columns=id,form,skip,head,deprel", "--encoding=latin1"
    )
    assert doc.words[0] == espalier.Word(1, "Café", None, None, None, None, 2, "nsubj", None, None, None)
    assert espalier.read(TEST).to_conllu() == TEST.read_text()


def test_evaluate_and_compare_are_their_commands(model, tagged_model):
    parses = {}
    for name, own in [("parse-1", model), ("parse-2", tagged_model)]:
        parses[name] = own(espalier.read(TEST))
        parses[name].save(name)
        own(espalier.read(DEV)).save(f"{name}-dev")
    scores = json.loads(command("eval", TEST, "parse-1", "--json", "--convention=conllx"))
    assert 0 < scores["las"] < 100
    assert espalier.evaluate(TEST, "parse-1", convention="conllx") == scores
    assert espalier.evaluate(espalier.read(TEST), parses["parse-1"], convention="conllx") == scores

    assert espalier.evaluate(espalier.read(TEST).sentences[:5], parses["parse-1"].sentences[:5])["sentences"] == 5

    dev = [DEV, "parse-1-dev", "parse-2-dev"]
    report = json.loads(command("compare", TEST, *parses, "--json", "--output=theirs", "--dev", *dev))
    assert espalier.compare(TEST, *parses, dev=dev, output="ours") == report
    assert espalier.compare(TEST, *parses.values(), dev=dev) == report
    assert Path("ours").read_bytes() == Path("theirs").read_bytes()


@pytest.mark.filterwarnings("ignore::espalier.EspalierWarning")
def test_a_parse_gets_the_same_scores_at_every_door():
    parsed = espalier.train("fast", TRAIN, tags="predicted", roles=True, epochs=2)(espalier.read(TEST))
    parsed.save("parse")
    scores = espalier.evaluate(espalier.read(TEST), parsed)
    assert scores == json.loads(command("eval", TEST, "parse", "--json"))

    experiment = {
        "corpus": {"test": TEST},
        "systems": {"outside": {"parse": ["cat", "parse"], "settings": {"tags": "predicted"}}},
        "run": [{"system": "outside"}],
        "imported": [{"name": "imported", "test": "parse"}],
    }
    outside, imported = espalier.sweep(experiment).rows
    for name in ["uas", "las", "root", "clas", "mlas", "blex", "lemma", "upos", "feats", "sem_f1", "macro_f1"]:
        assert outside[name] == imported[name] == pytest.approx(scores[name], abs=1e-4)


def test_documents_need_no_temporary_files_and_mix_with_files_of_any_encoding(monkeypatch, tagged_model):
    Path("latin").write_bytes("1\tCafé\t_\t_\t_\t_\t0\troot\t_\t_\n\n".encode("latin1"))
    monkeypatch.setenv("TMPDIR", "/nowhere")
    monkeypatch.setattr("tempfile.tempdir", "/nowhere")
    assert espalier.evaluate("latin", espalier.read("latin", encoding="latin1"), encoding="latin1")["las"] == 100

    Path("gold").write_text(TEST.read_text())
    gold = espalier.read("gold")
    assert espalier.train("fast", gold, epochs=1).system == "fast"
    with pytest.raises(espalier.Error, match="is an input"):
        espalier.compare(gold, tagged_model(gold), gold, output="gold")


def test_messages_name_keywords_and_leave_quoted_text_alone():
    Path("latin").write_bytes("1\tCafé\t_\t_\t_\t_\t0\troot\t_\t_\n\n".encode("latin1"))
    with pytest.raises(espalier.DataError, match='with `encoding`, as in encoding="cp1252"'):
        espalier.read("latin")
    with pytest.raises(espalier.Error, match="or allow_overlap=True if you mean it"):
        espalier.train("fast", TRAIN, dev=TRAIN)
    with pytest.raises(espalier.SettingError, match="`a --from text`"):
        espalier.train("a --from text", TRAIN)


def test_errors_have_our_messages_and_pythons_kinds(model, tagged_model):
    Path("bad.conllu").write_text("1\tHi\t_\t_\t_\t_\t7\troot\t_\t_\n\n")
    calls = [
        (lambda: espalier.train("fast", TRAIN, table_bit=3), espalier.SettingError, "table-bits"),
        (lambda: espalier.train("fsat", TRAIN), ValueError, "fast"),
        (lambda: espalier.train("fast", TRAIN, threads=0), espalier.SettingError, "threads"),
        (lambda: espalier.train("fast", "bad.conllu"), espalier.DataError, "bad.conllu:1: the head 7"),
        (lambda: espalier.train("fast", "absent"), FileNotFoundError, "absent"),
        (lambda: espalier.train("fast"), TypeError, "corpus"),
        (lambda: espalier.load("absent"), FileNotFoundError, "absent"),
        (lambda: espalier.load("bad.conllu"), espalier.DataError, "bad.conllu"),
        (lambda: espalier.read(TEST, encodng="x"), TypeError, "encodng"),
        (lambda: espalier.evaluate(TEST, DEV), espalier.DataError, r"dev\.conllu:\d+"),
        (lambda: espalier.compare(TEST, TEST), TypeError, "two parses"),
        (lambda: espalier.evaluate(TEST, model("Other text.")), espalier.DataError, r"^parsed:\d+"),
        (lambda: espalier.read(TEST, encoding="morse"), espalier.SettingError, "no known encoding"),
        (lambda: espalier.evaluate(TEST, TEST, convention="mine"), espalier.SettingError, "conll18"),
        (lambda: espalier.train("fast", TRAIN, margin=float("inf")), espalier.SettingError, "finite"),
        (lambda: espalier.Doc(TEST.read_text().strip()), TypeError, "read"),
        (lambda: espalier.train("incremental", TEST, epochs=1).stream().push("Hi"), espalier.SettingError, "tags"),
        (lambda: model.save("absent/m.model"), OSError, "absent"),
        (lambda: model.stream(), espalier.SettingError, "incremental"),
        (lambda: model(["word"] * 2001), espalier.DataError, "2000"),
        (lambda: model([["a"], []]), espalier.DataError, "sentence 2"),
        (lambda: model(b"bytes"), TypeError, "string"),
        (lambda: model.pipe("one text"), TypeError, "many"),
        (lambda: tagged_model("Some text."), espalier.SettingError, "tokens=predicted"),
        (lambda: tagged_model(["Some", "words"]), espalier.SettingError, "tags=predicted"),
    ]
    for call, kind, message in calls:
        with pytest.raises(kind, match=message):
            call()
    assert model("It still works.").words


def test_warnings_blame_the_callers_line_and_notes_are_logged(tagged_model, caplog, capfd):
    Path("old.conllu").write_text("1 Cafe _ _ _ _ 0 root _ _\n\n")
    with pytest.warns(espalier.EspalierWarning, match="old.conllu") as caught:
        bare = espalier.read("old.conllu")
    assert caught[0].filename == __file__
    with pytest.raises(espalier.DataError, match="no LEMMA"):
        tagged_model(bare)
    with caplog.at_level(logging.INFO, "espalier"):
        espalier.train("fast", TRAIN)
    assert "trained on" in caplog.text
    assert capfd.readouterr() == ("", "")


def test_importing_loads_no_optional_package():
    code = "import espalier, sys; print({'spacy', 'polars', 'pandas', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@needs_treebanks
@pytest.mark.filterwarnings("ignore::espalier.EspalierWarning")
@pytest.mark.parametrize("corpus", ["it_partut", "ar_pud"])
def test_real_text_is_parsed_as_by_the_command(corpus):
    model = espalier.load(corpus=corpus, epochs=2)
    largest = max(Path(os.environ["ESPALIER_DATA"], corpus).glob("*.conllu"), key=lambda file: file.stat().st_size)
    text = command("convert", largest, "--to=text")
    Path("input").write_bytes(text.encode())
    doc = model(text)
    assert doc.to_conllu() == command("parse", "--corpus", corpus, "--set=epochs=2", "input")
    assert doc.to_spacy().text == text


def test_slices_are_scored_in_a_forked_process_too():
    def roots():
        return espalier.evaluate(TEST, TEST, slices={"top": "gold_head = 0"})["slices"]["top"]["true"]["count"]

    assert roots() == len(espalier.read(TEST).sentences)
    child = multiprocessing.get_context("fork").Process(target=roots, daemon=True)
    child.start()
    child.join(timeout=120)
    assert child.exitcode == 0
    tests = espalier.compare(TEST, TEST, TEST, slices={"new": "train_count = 0"}, train=TEST)["slice_tests"]
    assert [test["untested"] for test in tests] == [None, "empty slice"]
