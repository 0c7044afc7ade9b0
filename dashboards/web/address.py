"""What a URL says."""

from dataclasses import asdict, dataclass, fields
from urllib.parse import parse_qsl, urlencode, urlsplit


@dataclass(frozen=True)
class Address:
    """A URL, parsed: the page, and the plant, run, plan and selection that it shows."""

    page: str = "overview"
    plant: str = ""
    run: str = ""  # a comparison, a draft's step, or a forecast of the published plan
    plan: str = ""  # one of its plans, if not the best
    order: str = ""
    answer: str = ""  # a run that answers this page's question
    board: str = ""  # the plan is this plant's published one
    draft: str = ""  # the plan is this draft's
    machine: str = ""
    version: str = ""  # the published one that is set against the floor
    edit: str = ""  # tables that were edited since, to which the plan is carried over

    @classmethod
    def parse(cls, url: str) -> "Address":
        parts = urlsplit(url)
        known = {field.name for field in fields(cls)} - {"page"}
        query = {name: value for name, value in parse_qsl(parts.query) if name in known}
        return cls(parts.path.strip("/") or "today", **query)

    @property
    def url(self) -> str:
        named = asdict(self) | {"page": "", "plant": "" if self.run else self.plant}  # a run knows its plant
        query = urlencode({name: value for name, value in named.items() if value})
        return f"/{self.page}?{query}".rstrip("?")

    def at(self, page: str) -> "Address":
        """Another page about the same plan. Of a draft or the published plan, that is its latest state."""
        if (self.draft or self.board) and not self.edit:
            return Address(page, board=self.board, draft=self.draft)
        return Address(page, self.plant, self.run, self.plan, board=self.board, draft=self.draft, edit=self.edit)
