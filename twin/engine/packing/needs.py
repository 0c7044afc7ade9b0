"""Packing what tasks need besides their machines."""

import numpy as np

from twin.engine import arrays as a
from twin.engine.arrays import NONE, Array
from twin.engine.packing.numbering import Fields, Numbering, numbered, records
from twin.model.needs import Needs, Portion


class PackedNeeds:
    """Modes with the same needs share one slice of the portions, and one of the tools."""

    def __init__(self, names: Numbering) -> None:
        self._names, self._tools = names, numbered(names.shop.tools)
        self._portions: list[Fields] = []
        self._crews: list[int] = []
        self._first_crew: dict[tuple[str, ...], int] = {}
        self._tool_needs: list[Fields] = []
        self._slices: dict[Needs, dict[str, int]] = {}

    def slices(self, needs: Needs) -> dict[str, int]:
        """A mode's fields."""
        if needs not in self._slices:
            first = {"first_portion": len(self._portions), "first_tool": len(self._tool_needs)}
            for place, portion in enumerate(needs.portions):
                self._add(portion, repeats=place > 0 and needs.portions[place - 1] == portion)
            self._tool_needs += [{"tool": self._tools[tool], "count": count} for tool, count in needs.tools]
            self._slices[needs] = first | {"last_portion": len(self._portions), "last_tool": len(self._tool_needs)}
        return self._slices[needs]

    def one_of(self, crew: str | None) -> int:
        """The portion of one member of this crew."""
        return NONE if crew is None else self.slices(Needs((Portion(crew, 1.0, (crew,)),)))["first_portion"]

    def arrays(self) -> dict[str, Array]:
        return {
            "portions": records(a.PORTION, self._portions),
            "portion_crews": np.array(self._crews, np.int32),
            "tool_needs": records(a.TOOL_NEED, self._tool_needs),
            "tools": np.array([row.count for row in self._names.shop.tools.values()], np.int32),
        }

    def _add(self, portion: Portion, repeats: bool) -> None:
        if portion.crews not in self._first_crew:
            self._first_crew[portion.crews] = len(self._crews)
            self._crews += [self._names.crews[crew] for crew in portion.crews]
        first = self._first_crew[portion.crews]
        crews = {"first_crew": first, "last_crew": first + len(portion.crews)}
        self._portions.append(crews | {"amount": portion.amount, "repeats": repeats})
