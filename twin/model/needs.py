"""What a task needs besides its machine: members of crews while it runs, and tools from its changeover to its end."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from twin.model.rows import Crew, Tool

SHARE_ROUNDING = 1e-6  # of a member: three shares of 0.3333333 are one
_AMOUNT = re.compile(r"(\d+(?:\.\d*)?|\.\d+)(?:\s*/\s*([1-9]\d*))?\s*(%?)(?:\s*[x×])?\s+(\S.*)", re.DOTALL)


@dataclass(frozen=True, slots=True)
class Portion:
    """A part of a task's need for operators that has to come from a single crew.

    `amount` is in members. `crews` are those that could give it, in order of preference.
    """

    name: str  # the crew or skill that is asked for
    amount: float
    crews: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Needs:
    """The secondary resources of a task: `portions` of crews, and `tools`. False if there are none."""

    portions: tuple[Portion, ...] = ()
    tools: tuple[tuple[str, int], ...] = ()  # each with how many

    def __bool__(self) -> bool:
        return bool(self.portions or self.tools)

    @property
    def crews(self) -> list[str]:
        """All that could give some portion."""
        return list(dict.fromkeys(crew for portion in self.portions for crew in portion.crews))


NO_NEEDS = Needs()


class Resources:
    """The crews, skills and tools of a plant, by name. It parses the `needs` cells of machines and routes."""

    def __init__(self, crews: Iterable[Crew], tools: Iterable[Tool]) -> None:
        self.tools = {row.tool: row for row in sorted(tools, key=lambda row: row.tool)}
        self.crews_for: dict[str, tuple[str, ...]] = {}  # by crew or skill; those with the fewest skills first
        self._sizes: dict[str, int] = {}
        crews = list(crews)
        names = {row.crew for row in crews}  # standing in for another crew is no further skill
        for crew in sorted(crews, key=lambda row: (len(set(row.skills) - names), row.crew)):
            self._sizes[crew.crew] = crew.size
            for name in dict.fromkeys((crew.crew, *crew.skills)):
                self.crews_for[name] = (*self.crews_for.get(name, ()), crew.crew)
        self._known: dict[tuple[tuple[str, ...], ...], Needs] = {}

    def read(self, need: str) -> tuple[str, float]:
        """The name and amount in `Mould 7`, `0.5 Operators`, `1/3 Operators`, `50% Operators` or `2 x Clamp`."""
        found = _AMOUNT.fullmatch(need)
        if found is None or need in self.tools or need in self.crews_for:
            return need, 1.0
        number, divisor, percent, name = found.groups()
        return name, float(number) / float(divisor or 1) / (100 if percent else 1)

    def needs(self, of_machine: tuple[str, ...], of_route: tuple[str, ...]) -> Needs:
        """The needs of a task, from those of its machine and of its route. All names must be known.

        Where both name the same thing, the route's amount holds.
        """
        if (of_machine, of_route) not in self._known:
            amounts = self._amounts(of_machine) | self._amounts(of_route)
            amounts = {name: amount for name, amount in sorted(amounts.items()) if amount > 0}
            tools = tuple((name, round(amount)) for name, amount in amounts.items() if name in self.tools)
            portions = [
                one for name in amounts if name not in self.tools for one in self._portions(name, amounts[name])
            ]
            portions.sort(key=lambda portion: len(portion.crews))
            self._known[of_machine, of_route] = Needs(tuple(portions), tools)
        return self._known[of_machine, of_route]

    def size(self, name: str) -> int:
        """How many there are of a tool, or in all the crews that answer to a name."""
        if name in self.tools:
            return self.tools[name].count
        return sum(self._sizes[crew] for crew in self.crews_for[name])

    def _amounts(self, needs: Iterable[str]) -> dict[str, float]:
        amounts: dict[str, float] = {}
        for name, amount in map(self.read, needs):
            amounts[name] = amounts.get(name, 0.0) + amount
        return amounts

    def _portions(self, name: str, amount: float) -> list[Portion]:
        """One portion if only one crew qualifies. Otherwise one per whole member, and one for any fraction."""
        crews = self.crews_for[name]
        if len(crews) == 1:
            return [Portion(name, amount, crews)]
        whole = math.floor(amount + SHARE_ROUNDING)
        amounts = [1.0] * whole
        if amount - whole > SHARE_ROUNDING:
            amounts.append(amount - whole)
        return [Portion(name, own, crews) for own in amounts]


def staff(portions: Sequence[Portion], free: Mapping[str, float], first: int = 0) -> list[str] | None:
    """Assign a crew to each portion, by backtracking; None if the `free` members cannot cover them all.

    The result is the first feasible assignment in order of preference. To break symmetry, a portion that equals the one
    before it is tried from the crew at `first` on.
    """
    if not portions:
        return []
    portion = portions[0]
    rest = portions[1:]
    for place, crew in enumerate(portion.crews[first:], first):
        if free[crew] >= portion.amount - SHARE_ROUNDING:
            left = {**free, crew: free[crew] - portion.amount}
            repeats = bool(rest) and rest[0] == portion
            others = staff(rest, left, place if repeats else 0)
            if others is not None:
                return [crew, *others]
    return None
