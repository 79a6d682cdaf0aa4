"""Documents from any source, and the Dataset of their words' counts."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from nmfviz._errors import InputError
from nmfviz.data import limits, words
from nmfviz.data.context import LoadContext
from nmfviz.data.dataset import Dataset, ReadInfo


@dataclass
class Corpus:
    texts: list[str]
    names: list[str]
    labels: list[str] | None = None
    guessed: dict[str, Any] = field(default_factory=dict)
    headings: list[str] | None = None  # of the table that it came from


def as_counts(corpus: Corpus, ctx: LoadContext) -> Dataset:
    """Every word is counted. Preparation chooses among them, and weighs them."""
    if ctx.options.item_shape or ctx.options.items_in not in (None, "rows"):
        raise InputError("item_shape and items_in are for arrays and tables. Leave them out.")
    rows = ctx.choose(len(corpus.texts))
    limits.check_sparse(len(rows), 1, 0)
    # Half of a surrogate pair could be neither shown nor saved.
    texts = [corpus.texts[row].encode(errors="replace").decode() for row in rows]
    limits.check_text(sum(map(len, texts)))

    def reported() -> Iterator[str]:
        for place, text in enumerate(texts):
            if place % 200 == 199:
                ctx.report(0.3 + 0.6 * place / len(texts), f"Counting words: {place + 1:,} done")
            yield text

    counts, vocabulary = words.count(reported(), len(texts))
    if words.has_pairs(vocabulary):
        ctx.notes.append("In scripts without spaces, each pair of characters counts as a word.")
    ctx.has_all_words = True
    return Dataset(
        counts,
        (len(vocabulary),),
        [corpus.names[row] for row in rows],
        kind="text",
        labels=corpus.labels and [corpus.labels[row] for row in rows],
        feature_names=vocabulary,
        documents=texts,
        read_info=ReadInfo(corpus.guessed, headings=corpus.headings),
    )
