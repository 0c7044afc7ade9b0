"""Which changeover rule holds on each machine between any two families."""

from collections import defaultdict

import numpy as np

from twin.engine import arrays as a
from twin.engine.arrays import NONE, Array
from twin.engine.packing.numbering import Fields, Numbering, records
from twin.model.rows import IDLE, Changeover

Table = tuple[str | None, tuple[int, ...]]  # whose rows, if not everyone's, and between which kinds


class PackedChangeovers:
    """The changeover tables of a shop: `arrays` for the `Plant`, and each machine's fields in `machines`.

    Families that no row tells apart are of one kind. A machine's table has only the kinds that its section meets, since
    all pairs of a large plant would not fit in memory.
    """

    def __init__(self, names: Numbering) -> None:
        self._names = names
        changeovers = names.shop.changeovers
        named = {IDLE, *changeovers.named_families}
        alike = defaultdict(list)
        for family in names.families:
            alike[family if family in named else changeovers.grades.get(family)].append(family)
        self._kinds = list(alike.values())
        self._kind_of = {family: kind for kind, members in enumerate(self._kinds) for family in members}
        self._rules: dict[Changeover | None, int] = {None: 0}
        self._between: list[Array] = []
        self._places: list[Array] = []
        tables = self._tables()
        fields = {table: self._add(*table) for table in dict.fromkeys(tables.values())}
        self.machines = {machine: fields[table] for machine, table in tables.items()}
        families = [{"kind": self._kind_of[family], "named": family in named} for family in names.families]
        self.arrays = {
            "families": records(a.FAMILY, families),
            "changeovers": records(a.CHANGEOVER, map(self._rule, self._rules)),
            "changeover_between": np.concatenate(self._between),
            "kind_places": np.array(self._places, np.int32),
        }

    def _tables(self) -> dict[str, Table]:
        shop = self._names.shop
        met: dict[str, set[int]] = defaultdict(set)
        for name, row in shop.machines.items():
            met[shop.sections[name]] |= {self._kind_of[IDLE], self._kind_of[row.first_family]}
        for operation in {id(operation.modes): operation for operation in shop.operations}.values():
            for name in operation.modes:
                met[shop.sections[name]].add(self._kind_of[operation.family])
        return {
            name: (name if name in shop.changeovers.named_machines else None, tuple(sorted(met[section])))
            for name, section in shop.sections.items()
        }

    def _add(self, machine: str | None, kinds: tuple[int, ...]) -> dict[str, int]:
        fields = {"table": len(self._places), "first_changeover": sum(map(len, self._between)), "kinds": len(kinds)}
        self._places.append(np.zeros(len(self._kinds), np.int32))
        self._places[-1][list(kinds)] = range(len(kinds))
        befores = [self._kinds[kind][0] for kind in kinds]
        afters = [self._kinds[kind][-1] for kind in kinds]
        rows, indices = self._names.shop.changeovers.table(machine, befores, afters)
        rules = np.zeros(len(rows), np.int32)
        for index in np.flatnonzero(np.bincount(indices.ravel())):
            rules[index] = self._rules.setdefault(rows[index], len(self._rules))
        self._between.append(rules[indices.ravel()])
        return fields

    def _rule(self, row: Changeover | None) -> Fields:
        if row is None:
            return {"time": NONE}
        time = self._names.distributions.unless_zero(row.time)
        counts = time != NONE or row.cost > 0 or row.off_grade > 0
        return {"time": time, "cost": row.cost, "off_grade": row.off_grade, "forbidden": not row.time, "counts": counts}
