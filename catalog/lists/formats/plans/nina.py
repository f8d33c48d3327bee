"""N.I.N.A.'s sequences and targets in JSON, and the target sets of its simple sequencer in XML."""

from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from catalog.lists.formats.plans.steps import Cells, Exposures, table_of, with_exposures
from catalog.lists.table import Table
from catalog.values import parse_count

Node = dict[str, Any]

_CLOCKS = {"WaitForTime": "not_before", "TimeCondition": "not_after"}
_LIGHT = ("LIGHT", "SNAPSHOT")


def is_sequence(text: str) -> bool:
    return '"NINA.' in text or '"InputCoordinates"' in text


def read_sequence(document: Any) -> Table:
    """The document's numbers must be text, as they were written."""
    sequence = _Sequence(document)
    for root in document if isinstance(document, list) else [document]:
        sequence.follow(root, {}, 1, [])
    rows = [
        (number, row)
        for number, (cells, exposures) in enumerate(sequence.targets, start=1)
        for row in with_exposures(cells, exposures)
    ]
    return table_of("a N.I.N.A. sequence", rows, "target", sequence.unheeded)


def read_target_set(root: Element) -> Table:
    rows = []
    for number, target in enumerate(root.iter("CaptureSequenceList"), start=1):
        cells = {"name": target.get("TargetName", ""), "equinox": target.findtext("Coordinates/Epoch", "")}
        if target.find("Coordinates/RA") is not None:
            cells |= {key.lower(): target.findtext(f"Coordinates/{key}", "") for key in ("RA", "Dec")}
        else:
            cells |= _position({"NegativeDec": target.findtext("NegativeDec"), **target.attrib})
        exposures = [
            Exposures(
                step.findtext("FilterType/Name", ""),
                step.findtext("ExposureTime", ""),
                parse_count(step.findtext("TotalExposureCount", "1")),
            )
            for step in target.iter("CaptureSequence")
            if step.findtext("Enabled") != "false" and step.findtext("ImageType", "LIGHT") in _LIGHT
        ]
        rows += [(number, row) for row in with_exposures(cells, exposures)]
    return table_of("a N.I.N.A. target set", rows, "target", ())


class _Sequence:
    """Goes through the instructions in order, as the sequencer would."""

    def __init__(self, document: Any) -> None:
        self.targets: list[tuple[Cells, list[Exposures]]] = []
        self.unheeded: list[str] = []
        self._by_id = {node["$id"]: node for node in _nodes(document) if "$id" in node}
        self._filter = ""

    def follow(self, node: Node, cells: Cells, loops: int, exposures: list[Exposures]) -> None:
        """`cells` and `exposures` are those of the target around the node, if there is one."""
        if target := self._resolved(node.get("Target")):
            name = str(target.get("TargetName") or "")
            cells = cells | {"name": name} | _position(self._resolved(target.get("InputCoordinates")))
            cells["position_angle_deg"] = str(target.get("PositionAngle") or "")
            exposures = []
            self.targets.append((cells, exposures))
        elif "name" not in cells and _listed(node.get("Conditions")):
            cells = dict(cells)  # the conditions bind only the targets inside
        for condition in _listed(node.get("Conditions")):
            if _kind(condition) == "LoopCondition":
                loops *= parse_count(condition.get("Iterations", "1"))
            else:
                self._limit(condition, cells)
        kind = _kind(node)
        if kind == "SwitchFilter":
            chosen = self._resolved(node.get("Filter"))
            self._filter = str(chosen.get("_name") or chosen.get("Name") or "")
        elif "ExposureTime" in node and kind.startswith("Take") and node.get("ImageType", "LIGHT") in _LIGHT:
            frames = loops * parse_count(node.get("TotalExposureCount", "1"))
            exposures.append(Exposures(self._filter, str(node["ExposureTime"] or ""), frames))
        elif kind.startswith("Wait"):
            self._limit(node, cells)
        for item in _listed(node.get("Items")):
            self.follow(item, cells, loops, exposures)

    def _limit(self, node: Node, cells: Cells) -> None:
        kind = _kind(node)
        if kind in _CLOCKS and _kind(self._resolved(node.get("SelectedProvider"))) in ("", "TimeProvider"):
            # It has no date, so the row is refused unless the field is ignored.
            cells[_CLOCKS[kind]] = f"{node.get('Hours', '0'):0>2}:{node.get('Minutes', '0'):0>2}"
        else:
            self.unheeded.append(kind)

    def _resolved(self, node: Any) -> Node:
        """An object is written once, and after that only referred to."""
        return self._by_id.get(node.get("$ref"), node) if isinstance(node, dict) else {}


def _nodes(value: Any) -> Iterator[Node]:
    if isinstance(value, dict):
        yield value
    if isinstance(value, dict | list):
        for child in value.values() if isinstance(value, dict) else value:
            yield from _nodes(child)


def _listed(collection: Any) -> list[Node]:
    return list(collection.get("$values", []) if isinstance(collection, dict) else collection or [])


def _kind(node: Node) -> str:
    return str(node.get("$type", "")).partition(",")[0].rpartition(".")[2]


def _position(parts: Node) -> Cells:
    """South of the equator, any of the parts may carry the minus, or only NegativeDec."""
    if "RAHours" not in parts or "DecDegrees" not in parts:
        return {}
    ra, dec = (
        [float(parts.get(key, 0)) for key in keys]
        for keys in (("RAHours", "RAMinutes", "RASeconds"), ("DecDegrees", "DecMinutes", "DecSeconds"))
    )
    hours, degrees = (sum(abs(part) / 60**n for n, part in enumerate(angle)) for angle in (ra, dec))
    south = str(parts.get("NegativeDec")).lower() == "true" or min(dec) < 0
    return {"ra": f"{hours:.10f}", "dec": f"{'-' * south}{degrees:.9f}"}
