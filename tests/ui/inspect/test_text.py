"""Inspect and Rank on text and other sparse data, which neither may make dense."""

import html
import re
from dataclasses import replace

import pytest
from scipy.sparse import random_array

import nmfviz
from tests.ui.driving import faults
from tests.ui.inspect.test_page import fit, inspecting
from tests.ui.rank.test_page import swept

pytestmark = [
    pytest.mark.usefixtures("never_dense"),
    pytest.mark.filterwarnings("ignore::UserWarning"),  # about runs cut short
]
ODD = 'Cats purr <img src=x> & $x_1$ **dogs** bark </div>"'
DOCUMENTS = [ODD, *["cats purr kittens", "dogs bark puppies", "kittens purr", "puppies bark"] * 3]


@pytest.fixture(scope="module")
def texts(tmp_path_factory):
    (path := tmp_path_factory.mktemp("texts") / "pets.txt").write_text("\n".join(DOCUMENTS))
    data = nmfviz.load(path, kind="text")
    return replace(data, labels=["<b>", *["<b>", "$x$"] * 6], names=["[a](b)", *data.names[1:]])


def on(app, tab):
    app.session_state["inspect-tab"] = tab
    assert not faults(app.run()), tab
    return app


def marks(app):
    """The text of the document, and the part of each marked word."""
    body = next(e.proto.body for e in app.get("html") if "</mark>" in e.proto.body)
    body = body.partition("</style>")[2]
    words = dict(pair[::-1] for pair in re.findall(r'data-part="(\d+)"[^>]*>([^<]*)<', body))
    return html.unescape(re.sub(r"</?(mark|div)\b[^>]*>", "", body)), words, body


@pytest.mark.parametrize("kind", ["counts", "signed", "no data", "unnamed"])
def test_every_tab_draws(texts, kind):
    data = replace(texts, documents=None) if kind == "counts" else texts
    if kind == "unnamed":
        data = nmfviz.load(random_array((30, 900), density=0.01, rng=0))
    run = fit(data, 3, "svd" if kind == "signed" else "fast-hals")
    app = inspecting(replace(run, data=None, _outline=data) if kind == "no data" else run)
    labels = [tab.label for tab in app.tabs]
    assert ("Topics" in labels) == (kind != "unnamed")
    assert ("Labels" in labels) == (kind not in ("no data", "unnamed"))
    for label in labels:
        on(app, label)


def test_a_document_stays_text_and_its_words_go_to_their_topics(texts):
    app = on(inspecting(nmfviz.factorize(texts, 2)), "Document")
    text, words, body = marks(app)
    assert text == ODD and "<img" not in body
    assert words["Cats"] == words["purr"] != words["dogs"] == words["bark"]
    assert on(app, "Labels").metric[0].value in ("92.3%", "100.0%")  # the first is about both


def test_a_topic_opens_its_documents(texts):
    app = inspecting(fit(texts, 2))
    button = next(b for b in app.button if (b.key or "").startswith("inspect-list-"))
    item = int(button.key.rpartition("-")[2])
    assert marks(button.click().run())[0] == DOCUMENTS[item] and item


def test_a_new_text_is_encoded_and_one_with_no_known_word_is_told(texts):
    app = on(inspecting(nmfviz.factorize(texts, 2)), "New text")
    app.text_area[0].set_value("My KITTENS purr, your puppies do not")
    words = marks(on(app, "New text"))[1]
    assert len(words) == 3 and words["KITTENS"] == words["purr"] != words["puppies"]
    for typed in ("faces", texts.source):  # neither is read as a source
        app.text_area[0].set_value(typed)
        assert "vocabulary" in on(app, "New text").info[0].value


def test_the_rank_page_sweeps_text(texts):
    assert not faults(app := swept(texts, 2))
    assert any("20% of the items" in each.value for each in app.caption)
