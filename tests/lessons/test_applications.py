import numpy as np
import pytest

from nmfviz.lessons.exhibits import Sound
from tests.lessons.taking import claims, finish, predicted, shown, table, taught

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def heaviest(tiles, count=10):
    return [{tiles.feature_names[k] for k in np.argsort(-row)[:count]} for row in tiles.values]


def test_topics_are_words_that_belong_together():
    [section] = taught("topics")
    topics = heaviest(section.exhibits[0])
    for words in ({"spline", "knots"}, {"hypothesis", "test"}, {"matrix", "diagonal"}):
        assert any(words <= topic for topic in topics)
    assert "read as topics" in claims(section)
    assert "too broad" in claims(finish("topics", rank=2)[0])
    assert predicted("topics").outcome == "Over 70%"


def test_topics_on_the_news_are_its_five_sections(classics):
    [section] = finish("topics", paper_size=True)
    assert "BBC" in section.caption and "Each section has a topic of its own" in claims(section)
    assert np.diag(section.exhibits[1].values).min() > 85


def test_outliers_the_robust_faces_and_the_filled_gaps_are_nearer_the_clean_ones():
    damaged, hidden = taught("outliers")
    _, squares, robust, clean = damaged.exhibits[0].values.reshape(4, -1)
    assert np.linalg.norm(robust - clean) < 0.9 * np.linalg.norm(squares - clean)
    seen, filled, black, mean, clean = hidden.exhibits[0].values.reshape(5, -1)
    misses = [np.linalg.norm(each - clean) for each in (filled, mean, black)]
    assert misses == sorted(misses) and (filled == seen)[~np.isnan(seen)].all()
    assert claims(damaged).startswith("Yes") and "beats the mean face" in claims(hidden)
    undamaged = claims(finish("outliers", damage=0)[0])
    assert "no clear gain" in undamaged and "wrong fit" not in undamaged
    assert predicted("outliers").outcome == "About as badly as least squares"


def test_unmixing_every_solver_runs_with_the_penalty_and_without():
    [section] = taught("unmixing", starts=2)
    best = table(section)["Best SIR (dB)"]
    for solver in ("Fast HALS", "ALS", "Newton + ALS"):
        assert best[f"{solver}, no penalty"] < 50 < 100 < best[f"{solver}, with the penalty"]
    assert "It is the penalty" in claims(section)
    assert predicted("unmixing").outcome == "Under 1%"


def test_hear_the_parts_each_sound_is_one_note_and_they_add_up():
    [section] = taught("hear-the-parts")
    whole, *parts = shown(section, Sound)
    hertz = np.fft.rfftfreq(len(whole.samples), 1 / whole.rate)
    peaks = [hertz[np.abs(np.fft.rfft(part.samples)).argmax()] for part in parts]
    np.testing.assert_allclose(peaks, [261.6, 329.6, 392.0, 493.9], atol=2)
    np.testing.assert_allclose(sum(part.samples for part in parts), whole.samples, atol=1e-4)
    assert "all 4 notes" in claims(section)
    assert "all 4 notes" not in claims(finish("hear-the-parts", rank=2)[0])
    claim, spare = finish("hear-the-parts", rank=5, seed=1)[0].findings[0]
    assert "more parts than notes" in claim and "noise" in spare and "C5" not in spare
    assert "exactly" in predicted("hear-the-parts").outcome
