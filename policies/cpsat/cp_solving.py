"""Running the solver so that it can be watched and stopped."""

import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

from ortools.sat.python import cp_model

from policies.cpsat.cp_formulation import CpFormulation
from policies.drivers.picking import best_of
from policies.shared.shop_data import task_of
from twin.model.errors import Cancelled, Unsupported
from twin.model.features import Feature, features_of
from twin.model.plan import Plan
from twin.model.policy import Proposal, Search
from twin.model.shop import Shop
from twin.studies.checking import forecast
from twin.studies.max_waits import with_waits_kept
from twin.studies.replicating import Replicator

WATCH_EVERY = 0.1  # seconds
WORK_PER_GENERATION = 0.1  # in the solver's deterministic seconds
CLOCK_TIME_NOTE = (
    "cpsat chose the sequence as if changeovers went on outside shifts. The times shown are right: they pause."
)
ONE_CREW_NOTE = (
    "cpsat chose the sequence as if each task kept the crews that it picked. The times shown are right: "
    "any crew with the skill takes it."
)


class _History(cp_model.CpSolverSolutionCallback):
    def __init__(self, formulation: CpFormulation) -> None:
        super().__init__()
        self.scale = formulation.scale
        self.offset = formulation.shop.objective.signed.get("on_time_share", 0.0)  # the model counts the late share
        self.milestones: list[tuple[float, int, float]] = []

    def on_solution_callback(self) -> None:
        self.milestones.append((self.wall_time, len(self.milestones), self.objective_value / self.scale + self.offset))


def solve(shop: Shop, search: Search) -> Proposal:
    formulation = CpFormulation(shop)
    solver = _solver(search)
    history = _History(formulation)
    status = _run(solver, formulation.model, history, search)
    if status == cp_model.INFEASIBLE:
        limits = "min_products, max_cycle, max_wait or forbidden changeovers"
        raise Unsupported(f"cpsat found that no plan fits its model. Relax {limits}, or use ga.")
    if status == cp_model.MODEL_INVALID:
        raise Unsupported("cpsat cannot hold numbers as large as these times and weights. Use ga.")
    if status == cp_model.UNKNOWN:
        if search.cancel.is_set():
            raise Cancelled
        raise Unsupported("cpsat found no plan in time. Allow more, or use ga.")
    value = solver.objective_value
    bound = solver.best_objective_bound
    notes = []
    if formulation.has_breaks and any(formulation.successions.values()):
        notes.append(CLOCK_TIME_NOTE)
    if Feature.SKILLS in features_of(shop):
        notes.append(ONE_CREW_NOTE)
    return Proposal(
        _plan(formulation, solver),
        tuple(notes),
        tuple(history.milestones),
        (max(value - bound, 0.0) / value if value else 0.0) if formulation.is_exact else None,
    )


def _solver(search: Search) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.random_seed = search.seed % 2**31
    solver.parameters.catch_sigint_signal = False
    if search.generations is None:
        solver.parameters.num_workers = search.workers
        solver.parameters.max_time_in_seconds = search.seconds or 0.0
    else:
        solver.parameters.num_workers = 1  # several would race, and the plan would not repeat
        solver.parameters.max_deterministic_time = WORK_PER_GENERATION * max(search.generations, 1)
    return solver


def _run(solver: cp_model.CpSolver, model: cp_model.CpModel, history: _History, search: Search) -> object:
    began = time.perf_counter()
    with ThreadPoolExecutor(1, "cpsat") as pool:
        solving = pool.submit(solver.solve, model, history)
        try:
            while not (wait([solving], WATCH_EVERY).done or search.cancel.is_set()):
                search.progress(min((time.perf_counter() - began) / search.seconds, 1.0) if search.seconds else 0.0)
        except KeyboardInterrupt:
            search.cancel.set()
        finally:
            while not solving.done():
                solver.stop_search()
                wait([solving], WATCH_EVERY)
        return solving.result()


def _plan(formulation: CpFormulation, solver: cp_model.CpSolver) -> Plan:
    shop = formulation.shop
    tasks = []
    starts = []
    for operation in sorted(shop.operations, key=lambda it: solver.value(formulation.tasks[it.index].start)):
        machine = next(name for name in operation.modes if solver.value(formulation.is_on(operation, name)))
        tasks.append(task_of(operation, machine))
        start = solver.value(formulation.tasks[operation.index].start) / formulation.scale
        mode = operation.modes[machine]
        starts.append(start if mode.needs or (shop.keeps_waits and mode.route.max_wait is not None) else 0.0)
    plan = Plan(tuple(tasks))
    if not (shop.has_needs or shop.keeps_waits):
        return plan
    # The floor keeps no operator or tool for a task that is not ready, so the others may have to be held back.
    held = Plan(tuple(replace(task, not_before=start or None) for task, start in zip(tasks, starts, strict=True)))
    if shop.keeps_waits and _overstays(shop, plan) > _overstays(shop, held):
        return held
    return best_of(shop.scenario, [Proposal(plan), Proposal(held)]).plan


def _overstays(shop: Shop, plan: Plan) -> float:
    kept = with_waits_kept(shop.scenario, forecast(shop.scenario, plan)[0])
    return Replicator(shop.scenario, kept).nominal_kpis["overstays"]
