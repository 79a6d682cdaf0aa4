"""What Compare remembers for a visitor: the contenders, and how they are raced."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from nmfviz.analysis.varied import Family, family_of
from nmfviz.data.dataset import Dataset
from nmfviz.fitting.result import Result
from nmfviz.fitting.settings import Settings
from nmfviz.ui.compare.contender import Contender, on_same_data
from nmfviz.ui.state.visitor import KeptRun, Visitor, current_data, set_data, visitor
from nmfviz.ui.widgets import url
from nmfviz.ui.widgets.live_view import LiveView
from nmfviz.ui.widgets.settings.form import Form
from nmfviz.workspace import comparison_links, variants, varying
from nmfviz.workspace.comparison_links import LONGEST_NAME, MOST, Linked
from nmfviz.workspace.contender_names import name_among
from nmfviz.workspace.levelling import with_a_partner
from nmfviz.workspace.presets import PRESETS
from nmfviz.workspace.race import Race, Runner
from nmfviz.workspace.visitor import free_name

PAGE = "compare"
FEWEST = 2
_AXES = {"x": "seconds", "log_x": True, "log_y": True}


@dataclass(eq=False)
class ComparePage:
    common: Form  # holds the rank and the seed that contenders follow
    data: Dataset
    contenders: list[Contender] = field(default_factory=list)
    live: LiveView = field(default_factory=lambda: LiveView(PAGE, _AXES))
    opened: Contender | None = None  # the one whose settings are on show
    published: list[KeptRun] = field(default_factory=list)  # what it put in `Visitor.comparison`
    parts: list[int] | None = None  # the strip's columns, if they were chosen
    against: str = "setting"  # the trade-off's axis
    by_values: bool = False  # how the address holds a family
    refused: tuple[Family, str, str] | None = None  # values typed for this family, and their fault

    @property
    def settings(self) -> list[Settings]:
        return [each.form.settings for each in self.contenders]

    @property
    def preset(self) -> str | None:
        """The preset that the contenders are at this moment, if any."""
        rank, seed = self.common.settings.rank, self.common.settings.seed
        for name, preset in PRESETS.items():
            if preset.settings(rank, seed) == list(map(preset.as_listed, self.settings)):
                return name
        return None

    @property
    def family(self) -> Family | None:
        return family_of(self.settings)

    def name(self, contender: Contender) -> str:
        """The visitor's name for it, or else the settings that tell it from the others."""
        own = contender.form.settings
        return contender.name or name_among(own, self.settings, self.common.settings)

    def stop(self) -> None:
        if job := self.live.job:
            job.stop()
            job.wait(1)

    def replace_all(self, settings: Sequence[Settings], names: Sequence[str] = ()) -> None:
        self.stop()
        self.contenders, self.opened, self.parts, self.against = [], None, None, "setting"
        for place, each in enumerate(settings[:MOST]):
            self.add(each).name = names[place][:LONGEST_NAME] if names else ""
        self.publish(visitor())

    def use_preset(self, name: str) -> None:
        common = self.common.settings
        self.replace_all(PRESETS[name].suited(common.rank, common.seed, self.data))

    def vary(self, family: Sequence[Settings]) -> None:
        self.replace_all(family)
        self.by_values = True

    def base(self) -> Settings:
        """What a newly chosen setting is varied in."""
        if self.opened in self.contenders:
            return self.opened.form.settings
        if family := self.family:
            member = self.settings[family.places[0]]
            return varying.without(member, family.setting, self.common.settings)
        return self.common.settings

    def set_values(self, text: str) -> None:
        """Those of the family. A value that stays keeps its result, and other contenders stay."""
        if (family := self.family) is None:
            return
        old = [self.contenders[place] for place in family.places]
        others = [each for each in self.contenders if each not in old]
        base, room = old[0].form.settings, MOST - len(others)
        wanted = varying.contenders(base, family.setting.key, text, self.data, room)
        varying.check_limits(wanted, self.data)
        for each in old:
            if each.form.settings not in wanted:
                self.remove(each)
        line = [next((c for c in old if c.form.settings == s), None) or self.add(s) for s in wanted]
        self.contenders, self.by_values = [*line, *others], True
        self.publish(visitor())

    def follow_variants(self) -> None:
        """A contender that has switched its variant gets a rival on the same algorithm."""
        for place, each in enumerate(self.contenders):
            before, each.variant = each.variant, variants.variant_of(each.form.settings).name
            if each is not self.opened or before == each.variant:
                continue
            for n, settings in with_a_partner(self.settings, place, self.data).items():
                if not (moved := self.contenders[n]).brought or moved is each:
                    moved.form.settings = settings
                    moved.form.notice = (
                        f"Now on {settings.record.title}, like its rival, so that only the "
                        "variant differs."
                    )

    def add(self, settings: Settings) -> Contender:
        colour = visitor().free_colour([each.colour for each in self.contenders])
        contender = Contender(Form(settings), colour, variant=variants.variant_of(settings).name)
        self.contenders = [*self.contenders, contender]
        return contender

    def bring(self, kept: KeptRun) -> None:
        """Add a finished run. It keeps its colour, and a contender that had that one gives way."""
        kept.name = free_name(kept.name, [each.kept.name for each in self.contenders if each.kept])
        rival = next((each for each in self.contenders if each.colour == kept.colour), None)
        contender = self.add(variants.fitted(kept.run.settings, self.data)[0])
        if rival:
            rival.colour = contender.colour
            if rival.kept:
                rival.kept.colour = rival.colour
        contender.colour, contender.name, contender.kept = kept.colour, kept.name, kept
        contender.brought = contender.form.settings
        self.publish(visitor())

    def remove(self, contender: Contender) -> None:
        if contender.runner:
            contender.runner.withdrawn = True
        self.contenders = [each for each in self.contenders if each is not contender]
        self.publish(visitor())

    def rename(self, contender: Contender, name: str) -> None:
        contender.name = name.strip()
        if contender.kept:
            contender.kept.name = self.name(contender)

    def set_common(self, name: str, value: int) -> None:
        """Move every contender that had the common rank; seeds keep their distance."""
        old = getattr(self.common.settings, name)
        self.common.change(**{name: value})
        family = self.family
        ranks = family.places if family and family.setting.key == name == "rank" else ()
        for place, each in enumerate(self.contenders):
            own = getattr(each.form.settings, name)
            if not each.brought and place not in ranks and (own == old or name == "seed"):
                least = each.form.settings.known_count if name == "rank" else 0
                moved: dict[str, Any] = {name: max(least, own + value - old)}
                if name == "rank" and value < least:
                    each.form.notice = f"Its rank stays at {least}, to hold its known parts."
                each.form.settings = replace(each.form.settings, **moved)

    def follow_data(self) -> None:
        data = current_data()
        if data is not self.data:
            for each in self.contenders:
                each.form.leave(self.data)
            if (data.source, data.title) != (self.data.source, self.data.title):
                self.set_common("rank", variants.usual_rank(data))
            self.data = data
            for form in (self.common, *(each.form for each in self.contenders)):
                form.fit_to_data()

    def publish(self, me: Visitor) -> None:
        with me.lock:
            me.comparison = self.published = [each.kept for each in self.contenders if each.kept]

    def follow_comparison(self) -> None:
        """Take over a comparison that another page has opened or changed."""
        me = visitor()
        with me.lock:
            runs = me.comparison
            if runs == self.published:
                return
        if set(runs) <= set(self.published):
            for each in self.contenders:
                each.kept = each.kept if each.kept in runs else None
        else:
            if (data := runs[0].run.data) and not on_same_data(runs[0].run, current_data()):
                set_data(data)
            self.data = current_data()
            self.common.change(rank=min(runs[0].run.rank, variants.most_parts(self.data)))
            self.replace_all([])
            for kept in runs[:MOST]:
                self.bring(kept)
        self.publish(me)

    def start(self, *, paused: bool = False, only_new: bool = False) -> None:
        """Race everyone, but for runs that were brought in, unless there is nobody else."""
        me, data = visitor(), self.data
        entrants = [
            each
            for each in self.contenders
            if not ((only_new or each.brought) and each.is_up_to_date(data))
        ] or self.contenders
        runners = [Runner(each.form.settings) for each in entrants]
        for each, runner in zip(entrants, runners, strict=True):
            runner.on_result = partial(self._keep, me, each, runner)
        one_loss = len({runner.settings.record.loss for runner in runners}) == 1
        race = Race(data, runners, ("kl", "gradient") if one_loss else ("kl",))
        with me.lock:  # no result may arrive before its contender is ready for it
            self.live.start(race, paused=paused)
            for each, runner in zip(entrants, runners, strict=True):
                if each.kept and not each.brought:
                    me.remove(each.kept)  # the new result takes its place
                elif each.kept and each.name == each.kept.name:
                    each.name = ""  # that name belongs to the run it was brought in with
                each.kept, each.runner, each.brought = None, runner, None
            self.publish(me)
        url.dismiss(PAGE)

    def _keep(self, me: Visitor, each: Contender, runner: Runner, run: Result) -> None:
        with me.lock:
            if each.runner is runner:  # otherwise a newer race has taken over
                each.kept = KeptRun(run, self.name(each), each.colour)
                self.publish(me)
                me.keep(
                    each.kept, current=me.current is None or me.current.run.data is not run.data
                )

    def query(self) -> dict[str, list[str]]:
        entries = [(each.form.settings, each.name) for each in self.contenders]
        return comparison_links.write(
            Linked(self.common.settings, entries, self.parts, self.against, self.by_values)
        )
