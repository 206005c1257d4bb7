import csv
import html
import os
import pickle
import signal
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import pytest
from conftest import TEST, TINY_NETWORK, command

import espalier

pytestmark = pytest.mark.filterwarnings("ignore::espalier.EspalierWarning")

SMALL = {"corpus": "sample", "run": [{"system": "desr", "grid": {"order": [1, 2]}}]}
INSTALLED = Path(sys.executable).with_name("espalier")
needs_slurm = pytest.mark.skipif("ESPALIER_TEST_SLURM" not in os.environ, reason="needs scripts/with-slurm.sh")


def test_a_file_and_a_dict_give_the_commands_results():
    command("init")
    command("sweep", "--store=theirs", "--out=results/experiment", "--set=seeds=[1,2]")
    results = espalier.sweep(Path("experiment.toml"), store="store", out="ours", seeds=range(1, 3))
    for name in ["runs.csv", "scores.md", "las.svg", "claims.csv"]:
        assert results.files[name] == Path("ours", name).read_bytes() == Path("results/experiment", name).read_bytes()
    assert espalier.sweep(tomllib.loads(Path("experiment.toml").read_text()), seeds=[1, 2]).rows == results.rows

    scores = [float(row["las"]) for row in csv.DictReader(Path("ours/runs.csv").read_text().splitlines())]
    assert results.runs["las"].to_list() == results.to_pandas()["las"].tolist() == scores
    assert results.runs.columns == list(results.to_pandas().columns)
    [verdict] = results.verdicts
    page = pickle.loads(pickle.dumps(results))._repr_html_()
    assert verdict["verdict"] in page and verdict["claim"] in page and verdict["claim"] in repr(results)
    assert results.tables["scores"].html in page
    assert page.count("<img") == len(results.plots) == 2


def test_users_text_stays_text_in_a_notebook():
    claim = {"text": "<script>c", "better": {"order": 2}, "than": {"order": 1}, "metric": "las"}
    run = SMALL["run"][0] | {"name": "<script>b"}
    table = {"name": "t", "rows": ["run", "order"], "metrics": ["las"]}
    page = espalier.sweep(
        SMALL | {"title": "<script>a", "run": [run], "table": [table], "claim": [claim]}
    )._repr_html_()
    assert "<script" not in page
    assert all(f"<script>{letter}" in html.unescape(page) for letter in "abc")


def test_a_mistake_in_a_dict_is_named():
    with pytest.raises(espalier.Error, match=r"^experiment: .*`ordr`.*order"):
        espalier.sweep({"corpus": "sample", "run": [{"system": "desr", "settings": {"ordr": 1}}]})
    with pytest.raises(espalier.Error, match="null"):
        espalier.sweep(SMALL | {"title": None})


def test_a_failed_job_raises_with_the_other_results():
    broken = {"systems": {"mine": {"parse": ["false"]}}, "run": [{"system": "mine"}, {"system": "fast"}]}
    with pytest.raises(espalier.SweepError, match="failed") as caught:
        espalier.sweep(SMALL | broken)
    assert {row["system"] for row in caught.value.results.rows} == {"fast"}


def interrupted(code, is_ready):
    """Returns what the program wrote, once it has lived through a Ctrl-C."""
    program = f"""
import espalier, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    {code}
except KeyboardInterrupt:
    print(len(espalier.load(corpus="sample")("It goes on.").sentences))
"""
    with Path("log").open("w") as log:
        child = subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, stderr=log, text=True)
    try:
        while not is_ready():
            assert child.poll() is None, Path("log").read_text()
            time.sleep(0.05)
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=120)[0] == "1\n"
    finally:
        child.kill()


def test_ctrl_c_stops_a_sweep_and_its_programs_and_keeps_finished_jobs():
    waits = [sys.executable, "-c", "import os, time; open('pid', 'w').write(str(os.getpid())); time.sleep(600)"]
    slow = SMALL | {"systems": {"mine": {"parse": waits}}, "run": [{"system": "fast"}, {"system": "mine"}]}
    interrupted(
        f"espalier.sweep({slow!r}, jobs=2, store='store', progress=True)",
        lambda: "[2/" in Path("log").read_text() and Path("pid").exists() and Path("pid").read_text(),
    )
    with pytest.raises(ProcessLookupError):
        os.kill(int(Path("pid").read_text()), 0)
    Path("fast.toml").write_text('corpus = "sample"\n[[run]]\nsystem = "fast"')
    assert " 0 to run" in command("sweep", "fast.toml", "--store=store", "--dry-run")


def test_ctrl_c_stops_a_network_which_goes_on_from_its_checkpoint():
    training = f"espalier.train('biaffine', espalier.read('{TEST}'), epochs=1000, progress=True, **{TINY_NETWORK})"
    interrupted(training, lambda: "epoch" in Path("log").read_text())
    interrupted(training, lambda: "epoch" in Path("log").read_text())
    assert "epoch 1/" not in Path("log").read_text()
    assert len(list(Path("cache/store/v1/checkpoints").glob("*/v1/checkpoints/[0-9a-f]*"))) == 1


def test_the_installed_command_has_the_commands_exit_statuses():
    statuses = [subprocess.run([INSTALLED, *own]).returncode for own in (["systems"], ["eval", "a", "b"], ["--nope"])]
    assert statuses == [0, 1, 2]


@needs_slurm
def test_slurm_runs_the_tasks_of_python_and_of_the_installed_command():
    Path("espalier.py").write_text("raise SystemExit('this is not the package')")
    local = espalier.sweep(SMALL)
    assert espalier.sweep(SMALL, executor="slurm", store="cluster").rows == local.rows
    assert "-m espalier task" in next(Path("cluster").rglob("run.sh")).read_text()

    Path("e.toml").write_text('corpus = "sample"\n[[run]]\nsystem = "desr"\ngrid.order = [1, 2]')
    subprocess.run([INSTALLED, "sweep", "e.toml", "--executor=slurm", "--store=other"], check=True)
    assert Path("results/e/runs.csv").read_bytes() == local.files["runs.csv"]


def test_words_sentences_and_queries_are_polars_frames():
    import polars

    results = espalier.sweep({"corpus": "sample", "run": [{"system": "fast"}]}, store="store")
    os.mkdir("elsewhere")
    os.chdir("elsewhere")
    las = results.runs.filter(split="test")["las"][0]
    assert 100 * results.words.filter(split="test")["right_arc"].mean() == pytest.approx(las, abs=1e-4)
    assert results.sentences["length"].sum() == results.words.height
    counts = results.query("SELECT split, count(*) AS n FROM words GROUP BY 1")
    assert counts.schema["n"] == polars.Int64 and counts["n"].sum() == results.words.height
    with pytest.raises(espalier.Error, match="only reads"):
        results.query("DROP TABLE words")
