import pytest

import scenarios
from twin.model.shop import shop_of

PLANT = {
    "settings": "key,value\nstart,2027-01-04 06:00\n",
    "machines": "machine\nSaw\nMill\n",
    "routes": "product,step,machine,time,time_per_unit\nBracket,10,Saw,30,0.5\nBracket,20,Mill,30,2\n",
    "orders": "order,product,quantity,due\nA,Bracket,1200,2027-01-08\n",
}


class Opened:
    """What a file was read as."""

    def __init__(self, inspection):
        self.scenario = inspection.scenario
        self.said = "\n".join(map(str, inspection.problems))

    @property
    def minutes(self):
        """Of each step, in order."""
        assert self.scenario, self.said
        operations = shop_of(self.scenario).operations
        return [pytest.approx(next(iter(one.modes.values())).nominal(one.quantity)) for one in operations]

    @property
    def dues(self):
        assert self.scenario, self.said
        return {order.order: order.due for order in self.scenario.orders}


@pytest.fixture
def plant(tmp_path):
    """1,200 brackets take 630 minutes to saw and 2,430 to mill. Keywords replace files; None removes one."""

    def with_files(mapping=None, **files):
        folder = tmp_path / f"plant{len(list(tmp_path.iterdir()))}"
        folder.mkdir()
        for name, text in (PLANT | files).items():
            if text is not None:
                (folder / f"{name}.csv").write_text(text, "utf-8")
        opened = Opened(scenarios.inspect(folder, mapping))
        if opened.scenario:  # a conversion keeps the meaning
            assert scenarios.from_tables(scenarios.read_tables(folder, mapping)) == opened.scenario
        return opened

    return with_files


@pytest.fixture
def export(plant):
    """A flat sheet under a name that says nothing, beside the settings."""
    return lambda text, mapping=None, **files: plant(
        mapping, **{"machines": None, "routes": None, "orders": None, "export 0104": text} | files
    )


@pytest.fixture
def opened():
    return lambda source, mapping=None: Opened(scenarios.inspect(source, mapping))
