"""`twin whatif`, `stress`, `explain`, `snapshot`, `replan` and `promise`."""

from dashboards.cli.questions.explaining import explain
from dashboards.cli.questions.promising import promise
from dashboards.cli.questions.replanning import replan, snapshot
from dashboards.cli.questions.stressing import stress
from dashboards.cli.questions.supposing import whatif

__all__ = ["explain", "promise", "replan", "snapshot", "stress", "whatif"]
