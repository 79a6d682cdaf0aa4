"""Text from files, tables and memory, against scikit-learn's TF-IDF and counts made by hand."""

import csv
import io
import json
import zipfile
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from sklearn.feature_extraction.text import TfidfVectorizer

from nmfviz import InputError, factorize, load
from nmfviz.data import words
from nmfviz.fitting.new_items import new_items
from tests.data.conftest import encoded, said, speckle, upload

TOPICS = {
    "pets": "cat dog kitten puppy leash fur paw café".split(),  # noqa: SIM905
    "space": "star moon orbit rocket planet comet sky naïve".split(),  # noqa: SIM905
}
LABELS = [label for label in TOPICS for _ in range(12)]
_rng = np.random.default_rng(0)
TEXTS = [
    'The {} and the {}, "{}" is with a {} of {}; it was {}.'.format(*_rng.choice(TOPICS[label], 6))
    for label in LABELS
]
FRAME = pd.DataFrame({"id": range(24), "topic": LABELS, "text": TEXTS, "stars": _rng.random(24)})
ALL = {"stop_words": False, "min_df": 1, "max_df": 1.0, "weighting": "counts"}


def counts_of(data, item):
    row = data._rows(item)
    return {data.feature_names[n]: row[n] for n in np.flatnonzero(row)}


@pytest.mark.parametrize("weighting", ["tfidf", "log-tfidf"])
@pytest.mark.parametrize("limits", [{"min_df": 7, "max_df": 0.4}, {"min_df": 0.3, "max_df": 23}])
def test_it_is_scikit_learns_tfidf_and_so_is_new_text(weighting, limits):
    theirs = TfidfVectorizer(sublinear_tf=weighting != "tfidf", stop_words="english", **limits)
    expected = theirs.fit_transform(TEXTS).toarray()
    data = load(TEXTS, weighting=weighting, **limits)
    assert data.feature_names == list(theirs.get_feature_names_out()) and data.documents == TEXTS
    np.testing.assert_allclose(data.sparse.toarray(), expected, atol=1e-6)
    counts = load(TEXTS, weighting="counts", **limits).matrix
    np.testing.assert_allclose(load(counts, weighting=weighting).matrix, expected, atol=1e-6)
    run, new = factorize(data, 2, max_iter=2), ["A cat, a cat and a dog on the moon", "unheard of"]
    lines = upload("new.txt", "\n".join(new).encode())
    for source in (new, iter(new), pd.Series(new), pd.DataFrame({"cat": new}), lines, load(new)):
        items = new_items(run, source)
        np.testing.assert_allclose(items.sparse.toarray(), theirs.transform(new).toarray(), 1e-5)
        assert said(items, "None of the run's words is in")
    np.testing.assert_allclose(run.encode(TEXTS[0]), run.encode(data)[:1], 1e-4)


def test_a_folder_or_its_zip_is_labelled_by_subfolder(tmp_path):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for place, (text, label) in enumerate(zip(TEXTS, LABELS, strict=True)):
            (tmp_path / label).mkdir(exist_ok=True)
            content = text.replace("; ", ";\r\n").encode(("utf-8", "utf-16", "cp1252")[place % 3])
            (tmp_path / label / f"{place}.txt").write_bytes(content)
            archive.writestr(f"all/{label}/{place}.txt", content)
    (tmp_path / "README.txt").write_text("These are texts about pets and space.")
    (tmp_path / "years.csv").write_text("file,year\na,2001\nb,2002\n")
    for data in load(tmp_path), load(packed):
        assert (data.kind, data.labels, data.names[0]) == ("text", LABELS, "pets/0.txt")
        np.testing.assert_array_equal(data.matrix, load(TEXTS).matrix)
    assert said(data, "guessed cp1252")
    # The run's documents were files, so a file of two lines is one.
    items = new_items(factorize(data, 2, max_iter=2), tmp_path / "pets" / "0.txt")
    np.testing.assert_allclose(items.matrix, data.matrix[:1], 1e-6)


def _written(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


FILES = {
    "lines.txt": lambda: "\n\n".join(TEXTS).encode("utf-8-sig"),
    "wrapped.txt": lambda: "\n\n".join(text.replace("; ", ";\n") for text in TEXTS).encode(),
    "one column.csv": lambda: FRAME[["text"]].to_csv(index=False).encode(),
    "commas.csv": lambda: FRAME.replace("; ", ";\n", regex=True).to_csv().encode(),
    "semicolons.csv": lambda: FRAME.to_csv(sep=";", decimal=",", index=False).encode("cp1252"),
    "no header.txt": lambda: (
        FRAME[["topic", "text"]]
        .replace("^The", '"The', regex=True)
        .to_csv(sep="\t", header=False, index=False, quoting=csv.QUOTE_NONE)
        .encode()
    ),
    "titles.csv": lambda: f"Survey\n\nof 2024,,,\n{FRAME.to_csv(index=False)} \n,,,\n".encode(),
    "a.jsonl": lambda: "\n".join(map(json.dumps, FRAME.to_dict("records"))).encode(),
    "a.xlsx": lambda: _written(FRAME.to_excel),
    "a.parquet": lambda: _written(FRAME.to_parquet),
}


@pytest.mark.parametrize("name", [*FILES, "frame"])
def test_every_way_to_keep_texts_gives_the_same_words(name):
    data = load(FRAME if name == "frame" else upload(name, FILES[name]()))
    np.testing.assert_array_equal(data.matrix, load(TEXTS).matrix)
    assert data.labels == (None if name in list(FILES)[:3] else LABELS)
    assert said(data, "as a document") and said(data, "stop words") and said(data, "log TF-IDF")


def test_sentences_beside_a_class_are_text():
    lines = [f"{text}\t{place // 12}" for place, text in enumerate(TEXTS)]
    data = load(upload("a.txt", "\n".join(lines).encode()))
    assert data.documents == TEXTS and data.labels == ["0"] * 12 + ["1"] * 12


def test_two_columns_of_measurements_stay_a_table_however_long_the_text():
    frame = FRAME.assign(text=[text * 9 for text in TEXTS], weight=np.linspace(0.5, 9, 24))
    data = load(upload("a.csv", frame.to_csv(index=False).encode()))
    assert data.feature_names == ["stars", "weight"] and said(data, "text_column=2")
    assert len(load(frame, kind="text").documents) == 24


def test_numbers_stay_numbers_and_notes_beside_pictures_stay_notes(tmp_path):
    header = "The instrument was warmed up, and then it was set as follows.\n" * 30
    rows = "".join(f"{400 + n} {n % 7}.5 {n % 3}\n" for n in range(40))
    assert load(upload("a.txt", (header + rows).encode())).matrix.size == 80
    described = FRAME.rename(columns={"text": "remark"}).assign(**dict.fromkeys("abcdef", 1.5))
    file = upload("a.csv", described.to_csv(index=False).encode())
    assert load(file).kind == "table" and said(load(file), "text_column=2")
    assert load(file, text_column="remark", label_column="topic").documents == TEXTS
    assert load(upload("a.csv", FRAME.to_csv().encode()), kind="table").feature_names == ["stars"]
    for place in range(3):
        (tmp_path / f"{place}.png").write_bytes(encoded(speckle(8, 8, seed=place)))
    for place in range(9):
        (tmp_path / f"caption {place}.txt").write_text(TEXTS[place])
    assert load(tmp_path).is_pictures and load(tmp_path, kind="text").documents == TEXTS[:9]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Straße, STRASSE: ﬁne mp3 3rd a_bc 1984", "straße strasse fine mp3 bc"),
        ("हिन्दी भाषा и Москва", "हिन्दी भाषा москва"),
        ("我爱北京。NMF方法,好", "我爱 爱北 北京 nmf 方法 好"),
        ('good<br />film &amp; <a href="x">link</a> http://t.co/ab', "good film link"),
        ("Won't, shan’t, DON&#39;T, canʼt; Ann's won", "won't shan't don't can't ann won"),
        ("<style>p {top: 0}</style>Caf&eacute;s&nbsp;&Eacute;t&#233;<!-- no -->", "cafés été"),
        ("one<SCRIPT src='x'>if (aa<bb)\ncc</script>two", "one two"),
        ("cafe\u0301 İzmir", "café izmir"),
    ],
)
def test_words_in_other_scripts(text, expected):
    assert counts_of(load([text, "other words"], **ALL), 0) == Counter(expected.split())
    assert [word for _, _, word in words.spans(text)] == expected.split()


@pytest.mark.parametrize(
    ("line", "encoding"),
    [
        ("今天的天气很好，我们去公园散步。", "gb18030"),
        ("Сегодня хорошая погода в городе", "cp1251"),
    ],
)
def test_older_encodings_and_no_english_stop_words(line, encoding):
    data = load(upload("a.txt", f"{line}\n{line[3:]}\n{line[:-4]}\n".encode(encoding)))
    assert data.documents[0] == line and said(data, "not seem to be English")


def test_guessed_limits_give_way_and_given_ones_are_named():
    unrelated = [f"{letter}xx {letter}yy" for letter in "abcdefghijklmnopqrstuvwxy"]
    assert load(unrelated).item_shape == (50,) and said(load(unrelated), "rare and common")
    assert said(load(unrelated, max_df=1), "limit on rare words")
    assert load(["to be or not", "it is the one"]).item_shape == (8,)
    with pytest.raises(InputError, match=r"No word is left.*fewer than 2 documents"):
        load(unrelated, min_df=2)
    data = load([*TEXTS, "", None, "12 34"], stop_words="english,Cat", max_words=5)
    assert len(data.feature_names) == 5 and not {"cat", "the"} & {*data.feature_names}
    assert said(data, "No word is left in") and not data.matrix[-3:].any()


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (["only one text"], {}, "only one document"),
        (["1 2", "3 4"], {"kind": "text"}, "no word"),
        (["no such file.png", "nor this.png"], {}, "no such file"),
        (FRAME, {"text_column": "txt"}, "Did you mean 'text'"),
        (TEXTS, {"min_df": 1.5}, "share"),
        (TEXTS, {"documents_in": "lines"}, "is for files of text"),
        ("faces", {"weighting": "tfidf"}, "is for text"),
        (TEXTS, {"stop_words": "German"}, "only list"),
        (TEXTS, {"stop_words": "stop.txt"}, "not a file"),
        ([["a", "cat"], ["dog"]], {}, "lists of words"),
        (type("AnnData", (), {"write_h5ad": None})(), {}, "as .h5ad"),
        (upload("a.json", FRAME.to_json(orient="records").encode()), {}, "It is JSON"),
        (np.eye(3), {"stop_words": "english"}, "no names"),
    ],
)
def test_refusals(source, options, message):
    with pytest.raises(InputError, match=message):
        load(source, **options)


def test_a_table_with_a_repeated_heading_is_matched_in_its_order():
    frame = pd.DataFrame([[1, 0, 2, 5], [3, 0, 7, 4], [2, 0, 1, 9]], columns=[*"abac"])
    run = factorize(load(frame, min_df=1), 1, max_iter=2)
    np.testing.assert_array_equal(
        new_items(run, upload("a.csv", frame.to_csv(index=False).encode())).matrix, run.data.matrix
    )


def test_stop_words():
    assert load(TEXTS, stop_words="English").feature_names == load(TEXTS).feature_names
    assert said(load(TEXTS, stop_words=["german"]), "English stop words are kept")
    assert load(["It won't win the cup", "They haven’t a haven"]).feature_names == [
        "cup",
        "haven",
        "win",
    ]


@pytest.mark.parametrize("suffix", ["html", "xml"])
def test_pages_are_text_but_do_not_displace_numbers(suffix, tmp_path):
    for place, text in enumerate(TEXTS):
        script = (
            f"<script>var wide = [{'1, 2, ' * 50_000 * (suffix == 'html' and not place)}]</script>"
        )
        body = text.replace("é", "&eacute;").replace("and", "<b>and</b>")
        (tmp_path / f"{place}.{suffix}").write_text(
            f"<html>{script}\n<p>{body}</p></html>", "utf-8"
        )
    assert load(tmp_path).documents == TEXTS
    assert load([tmp_path / f"0.{suffix}", upload("a.csv", b"1,5\n7,2\n")]).kind != "text"


def test_sentences_full_of_figures():
    def notes(*ailments):
        lines = [
            f"Aged {n + 30} with {ailments[n % 2]}, HR {n * 7 % 40 + 60} on 2021-03-10 in bed"
            for n in range(30)
        ]
        return load(upload("a.txt", "\n".join(lines).encode()))

    assert notes("fever", "renal failure").kind == "text"
    assert said(notes("fever", "cough"), 'kind="text"')


def test_new_text_may_look_like_a_path():
    run = factorize(TEXTS, 2, max_iter=2)
    for text in ("cat/dog", "cat and dog, see scipy.org", ["cat/dog"]):
        items = new_items(run, text)
        assert set(counts_of(items, 0)) == {"cat", "dog"} and said(items, "taken as text")
    with pytest.raises(InputError, match="no file"):
        new_items(run, "cat/dog.txt")


def test_weighted_text_is_not_weighted_twice_and_may_lose_words():
    data = load(TEXTS)
    with pytest.raises(InputError, match="weighted already"):
        load(data, weighting="counts")
    np.testing.assert_array_equal(load(data, weighting="log-tfidf").matrix, data.matrix)
    run = factorize(load(data, drop_columns="cat"), 2, max_iter=2)
    assert counts_of(new_items(run, "the cat and the dog"), 0) == {"dog": 1}


def test_the_bbc_sets(shared_data, monkeypatch):
    monkeypatch.setenv("NMFVIZ_DATA", str(shared_data))
    data, counts = load("bbc"), load("bbc", weighting="counts")
    assert not (counts.sparse - load(shared_data / "bbc" / "bbc.zip").sparse).nnz
    run = factorize(data, 5)
    strongest = (run.weights * np.linalg.norm(run.basis, axis=1)).argmax(axis=1)
    assert pd.crosstab(strongest, np.array(data.labels)).max(axis=1).sum() >= 0.94 * 2225
    sport = load(shared_data / "bbc" / "bbcsport.zip")
    assert len(sport.documents) == 737 and said(new_items(run, sport), "stems")
