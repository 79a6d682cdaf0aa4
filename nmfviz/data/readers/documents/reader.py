"""Files of text: each is a document, or holds one in each line, paragraph or row."""

import re
from collections import Counter

from nmfviz.data import limits, words
from nmfviz.data.context import LoadContext, Unreadable
from nmfviz.data.dataset import Dataset, counted
from nmfviz.data.readers.documents import columns
from nmfviz.data.readers.documents.corpus import Corpus, as_counts
from nmfviz.data.readers.documents.files import is_page, table, text_of
from nmfviz.data.readers.input_file import File, folder_labels, short_names

_BLANK_LINE = re.compile(r"\n\s*\n")
_FEW_FILES = 10


def read(files: list[File], ctx: LoadContext) -> Dataset:
    limits.check_text(sum(file.size for file in files))
    earlier, ctx.notes = ctx.notes, []
    parts: dict[File, Corpus] = {}
    texts: dict[File, str] = {}
    for place, file in enumerate(files):
        ctx.report(0.3 * place / len(files), f"Reading {file.name}")
        with ctx.skipping(file.name):
            if file.holds == "prose":
                text = text_of(file, ctx)
                texts[file] = words.readable(text) if is_page(file) else text
            else:
                parts[file] = _rows(file, ctx)
    said = Counter(note.replace("If names look", "If words look") for note in ctx.notes)
    ctx.notes = earlier + [
        f"{note} ({counted(count, 'file')})" if len(files) > 1 else note
        for note, count in said.items()
    ]
    if any(map(is_page, texts)):
        ctx.notes.append("Passed over the tags, scripts and styles of HTML and XML.")
    if texts:
        way = ctx.options.documents_in or _guessed_way(list(texts.values()), ctx)
        parts |= {file: _split(text, way) for file, text in texts.items()}
    if not any(part.texts for part in parts.values()):
        for file in parts:
            ctx.skip(file.name, "It holds only blank lines. Save it again.")
        raise Unreadable
    return as_counts(_joined(parts, ctx), ctx)


def _rows(file: File, ctx: LoadContext) -> Corpus:
    frame, guessed = table(file, ctx)
    column = columns.text_column(frame, ctx)
    if column is None:  # the later rows are unlike the first
        column = max(range(frame.shape[1]), key=lambda c: sum(map(len, columns.cells_of(frame, c))))
    corpus = columns.of_frame(frame, column, ctx, file.name)
    corpus.guessed |= guessed
    return corpus


def _guessed_way(texts: list[str], ctx: LoadContext) -> str:
    """A few files of very many lines are too few to be the documents themselves."""
    if len(texts) > 1 and (len(texts) > _FEW_FILES or min(t.count("\n") for t in texts) < 100):
        way, other = "files", "lines"
    else:
        lines = [line.strip() for line in texts[0][:100_000].split("\n") if line.strip()]
        paragraphs = len(_BLANK_LINE.findall(texts[0][:100_000].strip())) + 1
        is_wrapped = 2 < paragraphs < 0.7 * len(lines) and paragraphs > len(lines) / 50
        way, other = ("paragraphs", "lines") if is_wrapped else ("lines", "paragraphs")
        other = "files" if len(texts) > 1 else other
    ctx.notes.append(
        f"Read it as text, with each {way.removesuffix('s')} as a document. "
        f'If that is wrong, use documents_in="{other}".'
    )
    return way


def _split(text: str, way: str) -> Corpus:
    guessed = {"documents_in": way, "encoding": None}
    if way == "files":
        return Corpus([text.strip()], [""], guessed=guessed)
    pieces = text.split("\n") if way == "lines" else _BLANK_LINE.split(text.strip())
    kept = {f"{way[:-1]} {n}": piece.strip() for n, piece in enumerate(pieces, 1) if piece.strip()}
    return Corpus(list(kept.values()), list(kept), guessed=guessed)


def _joined(parts: dict[File, Corpus], ctx: LoadContext) -> Corpus:
    """Folders label the documents, or else the files do, where each holds several."""
    paths = short_names(file.name for file in parts)
    first = next(iter(parts.values()))
    if len(parts) == 1 and first.names != [""]:
        return first
    folders = folder_labels(paths)
    whole = Corpus([], [], None, first.guessed, first.headings)
    labels: list[str] = []
    for part, path, group in zip(parts.values(), paths, folders or paths, strict=True):
        whole.texts += part.texts
        whole.names += [f"{path}, {name}" if name else path for name in part.names]
        labels += part.labels or [group] * len(part.texts)
    if 1 < len(set(labels)) < len(labels):
        whole.labels = labels
        if not first.labels:
            ctx.notes.append(f"Took the {'folders' if folders else 'files'}' names as the labels.")
    return whole
