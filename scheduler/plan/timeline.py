"""A stored night as users see it. Only its table and its plots need astropy."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, datetime
from html import escape
from os import PathLike
from typing import TYPE_CHECKING, Annotated, Any, Literal

from scheduler.errors import for_programmers
from scheduler.next.calibrations import likely_calibrations
from scheduler.next.current_plan import CurrentPlan
from scheduler.next.geometry import Geometry, Remarks, geometry_at, remarks_of
from scheduler.night.events import EventKind
from scheduler.night.logbook import Logbook
from scheduler.night.requests import track_of
from scheduler.night.solved import PlannedVisit
from scheduler.night.visibility import Division
from scheduler.results import INLINE, Result, Results, Span, internal

if TYPE_CHECKING:
    from astropy.table import QTable
    from matplotlib.figure import Figure

Picture = Literal["night", "sky", "policy"]
SEAM_S = 0.1
"""The solver's steps may be this far apart by rounding alone."""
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
    dark: Annotated[list[Span], "With any twilight that a target may use."]
    until: Annotated[datetime | None, "When the night was told to end."]
    net_score: Annotated[
        float, "What was optimised: the score, less the season's prices and the risk of poor sky."
    ]
    net_upper_bound: float
    gap: Annotated[float, "The share of `net_upper_bound` by which `net_score` falls short of it."]
    unmet: Annotated[dict[str, str], "By name, why each of these required targets may not be observed."]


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
    frames: Annotated[int | None, "Null if it is open-ended."]
    exposure_s: Annotated[float | None, "Of one frame, without its readout."]
    ra_deg: Annotated[float, "ICRS, at `start`."]
    dec_deg: float
    ra_rate_arcsec_s: Annotated[float | None, "Of a moving target, on the sky: times cos(dec)."]
    dec_rate_arcsec_s: float | None
    geometry: Geometry = field(metadata=INLINE)
    remarks: Remarks = field(metadata=INLINE)


@dataclass
class PlannedCalibration(Result):
    """A calibration in the likely timeline, at its mean duration."""

    calibration: str
    target: Annotated[str | None, "Null if it has no position."]
    start: datetime
    end: datetime


@for_programmers
@dataclass
class Plan(SolveSummary):
    """A solved night, with one likely timeline. The policy itself has an answer for every time."""

    stale: Annotated[bool, "Whether the targets or the configuration have changed."]
    timeline: Results[LikelyVisit]
    calibrations: Results[PlannedCalibration]
    chances: Annotated[dict[str, float], "Of being observed, by name."]
    done: Annotated[dict[str, int], "Visits logged on this night, by name."]
    frames_done: dict[str, int] = internal()
    """Of each goal, on this night."""
    steps: list[PlannedVisit] = internal()
    """Behind each visit of the timeline."""
    source: CurrentPlan = internal()

    def to_table(self) -> "QTable":
        """The timeline, with each visit's `ra`, `dec` and `priority`, and its list's other columns."""
        table, source = self.timeline.to_table(), self.source
        if candidates := [source.candidate(step.target_id) for step in self.steps]:
            table.rename_columns(["ra_deg", "dec_deg"], ["ra", "dec"])
            table["priority"] = [each.target.priority for each in candidates]
            others = table["other_columns"]
            table.remove_column("other_columns")
            for name in dict.fromkeys(name for row in others for name in row):
                table[free_name(name, table.colnames)] = [row.get(name, "") for row in others]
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


def summary_of(source: CurrentPlan, version: int) -> dict[str, Any]:
    """The fields of a `SolveSummary`."""
    solved = source.solved
    clock, start = solved.clock, solved.start
    return {key: getattr(solved, key) for key in _AS_SOLVED} | {
        "version": version,
        "from_": clock.instant(start.time_s),
        "from_target": start.place and start.place.name,
        "dark": clock.spans(solved.dark_s),
        "until": None if start.until_s is None else clock.instant(start.until_s),
        "unmet": {source.candidate(key).target.name: words for key, words in solved.unmet.items()},
    }


def plan_of(source: CurrentPlan, version: int, logbook: Logbook) -> Plan:
    def name(target_id: int) -> str:
        return (source.targets.get(target_id) or source.candidate(target_id).target).name

    solved, clock, timeline = source.solved, source.solved.clock, Results[LikelyVisit]()
    chances = dict.fromkeys([*solved.request_targets, *sorted(solved.left_out)], 0.0) | dict(solved.chances)
    counts = Counter({key: due.done for key, due in zip(solved.request_targets, solved.dues, strict=True)})
    for step in (steps := runs_of(source)):
        key, candidate = step.target_id, source.candidate(step.target_id)
        seen = solved.visibilities[key]
        counts[key] += 1
        timeline.append(
            LikelyVisit(
                name(key),
                counts[key],
                seen.filter,
                clock.instant(step.depart_s),
                *clock.span(step.start_s, step.end_s),
                step.score,
                chances.get(key, 0.0),
                *_frames(source, step),
                **candidate.position(step.start_s)._asdict(),
                geometry=geometry_at(source, track_of(seen), step.start_s),
                remarks=remarks_of(candidate.target),
            )
        )
    calibrations = Results(
        PlannedCalibration(what, None if key is None else name(key), *clock.span(start_s, end_s))
        for what, start_s, end_s, key in likely_calibrations(
            source, logbook.state(solved.start.known.until_s)
        )
    )
    frames_done = Counter[str]()
    for event in logbook.events:
        if event.kind is EventKind.DONE and event.frames and event.target_id is not None:
            frames_done[name(event.target_id)] += event.frames
    return Plan(
        **summary_of(source, version),
        stale=source.inputs_changed,
        timeline=timeline,
        calibrations=calibrations,
        chances={name(key): chance for key, chance in chances.items()},
        done={name(key): len(each) for key, each in logbook.states[-1].progress.ends_s.items()},
        frames_done=frames_done,
        steps=steps,
        source=source,
    )


def runs_of(source: CurrentPlan) -> list[PlannedVisit]:
    """The likely timeline, with each unbroken run of a goal's frames as one step."""
    runs: list[PlannedVisit] = []
    for step in source.solved.timeline:
        follows = runs and runs[-1].target_id == step.target_id and step.start_s - runs[-1].end_s < SEAM_S
        if follows and source.solved.visibilities[step.target_id].division == Division.GOAL:
            runs[-1] = runs[-1]._replace(end_s=step.end_s, score=runs[-1].score + step.score)
        else:
            runs.append(step)
    return runs


def free_name(column: str, taken: Collection[str]) -> str:
    """A name for one of a list's other columns, which must not pass for one of ours."""
    while column.lower() in map(str.lower, taken):
        column = f"list_{column}"
    return column


def _frames(source: CurrentPlan, step: PlannedVisit) -> tuple[int | None, float | None]:
    """A step's frames, and the length of each."""
    seen, readout_s = source.solved.visibilities[step.target_id], source.settings.telescope.readout_s
    length_s = step.end_s - step.start_s
    if source.candidate(step.target_id).open_ended:
        return None, None
    if seen.frame_s:  # a series may have a flip in it
        frames = round((length_s if seen.division == Division.GOAL else seen.shortest_s) / seen.frame_s)
        return max(1, frames), round(seen.frame_s - readout_s, 6)
    frames = source.candidate(step.target_id).target.frames
    return frames, round(length_s / frames - readout_s, 6)
