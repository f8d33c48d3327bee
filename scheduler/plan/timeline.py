"""A stored night as users see it. Only its table and its plots need astropy."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from html import escape
from os import PathLike
from typing import TYPE_CHECKING, Annotated, Any, Literal

from scheduler.errors import for_programmers
from scheduler.next.current_plan import CurrentPlan
from scheduler.night.solved import SolvedNight
from scheduler.results import Result, Results, Span, internal

if TYPE_CHECKING:
    from astropy.table import QTable
    from matplotlib.figure import Figure

Picture = Literal["night", "sky", "policy"]
_AS_SOLVED = (
    "night",
    "expected_score",
    "upper_bound",
    "simplification_error",
    "net_score",
    "net_upper_bound",
    "gap",
)


@dataclass
class SolveSummary(Result):
    """A solve's score, and the bound on every other way to run the night."""

    night: date
    expected_score: float
    upper_bound: float
    simplification_error: float
    version: int
    from_: Annotated[datetime, "The scores and the timeline count from here."]
    from_target: str | None
    dark: list[Span]
    until: Annotated[datetime | None, "When the night was told to end."]
    net_score: Annotated[
        float, "What was optimised: the score, less the season's prices and the risk of poor sky."
    ]
    net_upper_bound: float
    gap: Annotated[float, "The share of `net_upper_bound` by which `net_score` falls short of it."]


@dataclass
class LikelyVisit(Result):
    """A visit in the likely timeline."""

    target: str
    visit: Annotated[int, "Which of its target's visits it is, counting from the first night."]
    filter: str | None
    slew: datetime
    start: datetime
    end: datetime
    score: float
    chance: float


@for_programmers
@dataclass
class Plan(SolveSummary):
    """A solved night, with one likely timeline. The policy itself has an answer for every time."""

    stale: Annotated[bool, "Whether the targets or the configuration have changed."]
    timeline: Results[LikelyVisit]
    chances: Annotated[dict[str, float], "Of being observed, by name."]
    done: Annotated[dict[str, int], "Visits logged on this night, by name."]
    source: CurrentPlan = internal()

    def to_table(self) -> "QTable":
        """The timeline, with each visit's `ra`, `dec` and `priority`."""
        from astropy.units import deg

        table, source = self.timeline.to_table(), self.source
        if candidates := [source.candidate(step.target_id) for step in source.solved.timeline]:
            table["ra"], table["dec"] = (
                [c.ra_deg for c in candidates] * deg,
                [c.dec_deg for c in candidates] * deg,
            )
            table["priority"] = [each.target.priority for each in candidates]
            first = ["target", "start", "end"]
            table = table[first + [name for name in table.colnames if name not in first]]
        return table

    def plot(self, picture: Picture = "night", file: str | PathLike[str] | None = None) -> "Figure":
        """Draw the night, the sky or the policy, and save it if a PNG, SVG or PDF file is named."""
        from scheduler.plan.plots.rendering import draw

        return draw(self.source, picture, file)

    def export(self, format: Literal["csv", "starlist"] = "csv") -> str:
        """The timeline as the text of a fixed list."""
        from scheduler.plan.exports import exported

        return exported(self, format)

    def _repr_html_(self) -> str:
        site = escape(self.source.solved.site.name)
        scores = f"Expected score {self.expected_score:.4g}, within {self.gap:.1%} of the best possible"
        rows = self.timeline._repr_html_() if self.timeline else "<p>Nothing is planned.</p>"
        return f"<p><b>{site}, night of {self.night}.</b> {scores}. Times are UTC.</p>{rows}"


def summary_of(solved: SolvedNight, version: int) -> dict[str, Any]:
    """The fields of a `SolveSummary`."""
    clock, start = solved.clock, solved.start
    return {key: getattr(solved, key) for key in _AS_SOLVED} | {
        "version": version,
        "from_": clock.instant(start.time_s),
        "from_target": start.place and start.place.name,
        "dark": clock.spans(solved.dark_s),
        "until": None if start.until_s is None else clock.instant(start.until_s),
    }


def plan_of(source: CurrentPlan, version: int, ends_s: Mapping[int, tuple[float, ...]]) -> Plan:
    """`ends_s` has the visits that the log has on this night."""

    def name(target_id: int) -> str:
        return source.candidate(target_id).target.name

    solved, timeline = source.solved, Results[LikelyVisit]()
    chances = dict.fromkeys(solved.request_targets, 0.0) | dict(solved.chances)
    counts = {key: due.done for key, due in zip(solved.request_targets, solved.dues, strict=True)}
    for step in solved.timeline:
        key, slew = step.target_id, solved.clock.instant(step.depart_s)
        counts[key] += 1
        what = name(key), counts[key], solved.visibilities[key].filter
        timeline.append(
            LikelyVisit(*what, slew, *solved.clock.span(step.start_s, step.end_s), step.score, chances[key])
        )
    return Plan(
        **summary_of(solved, version),
        stale=source.inputs_changed,
        timeline=timeline,
        chances={name(key): chance for key, chance in chances.items()},
        done={name(key): len(each) for key, each in ends_s.items()},
        source=source,
    )
