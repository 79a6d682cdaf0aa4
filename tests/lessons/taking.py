"""Ways to take a lesson, which check on the way that all it shows can be drawn."""

from nmfviz.figures.files import file_bytes
from nmfviz.figures.screen.render import plotly_dict
from nmfviz.figures.specs import Figure, Table, words
from nmfviz.figures.style import Style
from nmfviz.fitting.validation import why_not
from nmfviz.lessons.catalogue import LESSONS
from nmfviz.lessons.exhibits import still


def finish(name, stage="lesson", **controls):
    """The last report. The first, where little is known yet, must be fit for a page too."""
    reports = [report for report in LESSONS[name].reports(stage, **controls) if report]
    for section in (*reports[0], *reports[-1]):
        assert 0 <= section.done <= 1
        for figure in figures(section):
            plotly_dict(figure)
    for section in reports[-1]:
        text = " ".join([section.method, *words(section.findings)])
        assert section.over and not {"nan", "nan%", "inf"} & set(text.replace(".", " ").split())
        for settings in section.setup.contenders.values() if section.setup else ():
            assert why_not(settings, section.setup.data) is None
    if stage == "lesson":
        assert reports[-1][0].caption and reports[-1][0].findings
    return reports[-1]


def taught(name, stage="lesson", **controls):
    report = finish(name, stage, **controls)
    for section in report:
        for figure in figures(section):
            assert file_bytes(figure, "png", Style(dpi=50)).startswith(b"\x89PNG")
        for each in shown(section, Table):
            assert b"tabular" in file_bytes(each, "tex")
    return report


def predicted(name):
    [section] = taught(name, "prediction")
    assert section.outcome in LESSONS[name].prediction.options
    return section


def shown(section, kind):
    return [exhibit for exhibit in section.exhibits if isinstance(exhibit, kind)]


def figures(section):
    return [each for each in map(still, section.exhibits) if isinstance(each, Figure)]


def table(section, source=None):
    frame = shown(section, Table)[0].frame
    frame = frame[frame["Source"] == source].drop(columns="Source") if source else frame
    return frame if frame.index.name else frame.set_index(frame.columns[0])


def claims(section):
    return " ".join(finding.claim for finding in section.findings)
