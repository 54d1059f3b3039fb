"""It failed: what do I inspect or repair next, so that all of it costs the least?"""

import dataclasses
from collections.abc import Iterable
from typing import NamedTuple, Unpack

from ft2bn.analysis.case_input import Steps, read_case
from ft2bn.analysis.docstrings import with_shared_docs
from ft2bn.analysis.initiators import about
from ft2bn.analysis.study import Observe, Options, Study, Times, Tops
from ft2bn.analysis.troubleshoot.actions import CAUSE, INSPECT, READINGS_PLANNED, retest_cost
from ft2bn.analysis.troubleshoot.inquiry import USUAL_CONFIDENCE, Inquiry, planning_study
from ft2bn.analysis.troubleshoot.plans import MOST_NODES, PlanWriter, action_on, top_branch
from ft2bn.analysis.troubleshoot.results import Cause, Plan, Troubleshooting, walk
from ft2bn.engines.protocol import Answer
from ft2bn.errors import InputError, warn
from ft2bn.model.tree import FaultTree

USUAL_DEPTH = 4
CAUSES_LISTED = 5
_RESTORED = Plan(True, True, 0.0, None, None, [])


class Advice(NamedTuple):
    plan: Plan
    causes: list[Cause]
    optimal: bool
    error: float | None
    answer: Answer
    notes: list[str]


@with_shared_docs
def troubleshoot(
    tree: FaultTree,
    *,
    goal: str | None = None,
    confidence: float = USUAL_CONFIDENCE,
    depth: int = USUAL_DEPTH,
    top: Tops = None,
    time: Times = None,
    observe: Observe = None,
    steps: Steps = None,
    test_gates: bool = False,
    exclude: str | Iterable[str] | None = None,
    **options: Unpack[Options],
) -> Troubleshooting:
    """Find the strategy of inspections and repairs that has the least expected cost, and its next action.

    The top is taken to have failed, unless `observe` gives its state. The strategy is optimal where an exact search
    finishes in about two seconds. Otherwise it comes from rollout on samples, which `max_seconds` lets run longer.

    Parameters
    ----------
    %(tree)s
    %(troubleshoot)s
    %(top)s
    %(time)s
    %(observe)s
    %(steps)s
    %(test points)s
    %(options)s

    Returns
    -------
    Troubleshooting
        The next action, the expected cost, the leading causes and the plan.

    Raises
    ------
    %(errors)s
    %(impossible)s

    Examples
    --------
    >>> import ft2bn
    >>> builder = ft2bn.Builder().gate("dark", "or", ["bulb", "fuse"])
    >>> tree = builder.event("bulb", probability=0.1, cost=5).event("fuse", probability=0.01, cost=2).build()
    >>> ft2bn.troubleshoot(tree).next.name
    'fuse'
    >>> ft2bn.troubleshoot(tree, steps=["fuse=ok"]).cause.events
    ['bulb']
    """
    result = troubleshooting(
        Study(tree, **options), goal, confidence, depth, top, time, observe, steps, test_gates, exclude
    )
    warn(result.warnings)
    return result


def troubleshooting(
    study: Study,
    goal: str | None,
    confidence: float,
    depth: int,
    top: Tops,
    time: Times,
    observe: Observe,
    steps: Steps,
    test_gates: bool,
    exclude: str | Iterable[str] | None,
) -> Troubleshooting:
    if depth < 1:
        raise InputError(f"the depth is {depth}: give 1 or more")
    given = read_case(study, top, time, observe, steps)
    name, times = study.top(given.top), study.time(given.time)
    excluded = given.exclude.union([exclude] if isinstance(exclude, str) else exclude or ())
    made = given.with_failure(study, name)
    chosen = goal or given.goal or CAUSE
    study = about(study, name, made)
    inquiry = Inquiry(planning_study(study), name, times, made, chosen, confidence, test_gates, excluded)
    plan, causes, optimal, error, answer, notes = advice(inquiry, depth)
    if inquiry.study is not study:
        notes.append(f"The {study.settings.engine} engine cannot plan, so the default one did.")
    members = {each for _, _, node in walk(plan) if node.cause for each in node.cause.events}
    members |= {each for cause in causes for each in cause.events}
    named = [each for each in study.tree.nodes if each == name or _is_member(study, each, members)]
    caveats = [*given.warnings, *study.caveats(), *inquiry.case.caveats(), *answer.warnings]
    if study.is_imprecise:
        caveats.append("the model has intervals or fuzzy numbers: the plan uses their central values")
    return Troubleshooting(
        name,
        times[0] if times else None,
        study.tree.time_unit,
        inquiry.goal,
        confidence,
        inquiry.case.texts,
        plan.done,
        plan.reached,
        plan.next,
        plan.expected_cost,
        error,
        optimal,
        plan.cause,
        causes,
        plan,
        {each: label for each in named if (label := study.label(each))},
        answer.exact,
        answer.engine,
        notes,
        list(dict.fromkeys(caveats)),
    )


def _is_member(study: Study, name: str, members: set[str]) -> bool:
    return name in members or any(f"{name}={state}" in members for state in study.states[name])


def advice(inquiry: Inquiry, depth: int) -> Advice:
    inquiry.study.settings.progress("planning")
    failing = inquiry.failure_probability
    if failing == 1:
        return _for_failed_top(inquiry, depth)
    answer = inquiry.case.situation([inquiry.top]).ask([inquiry.top])
    if failing == 0 and not inquiry.awaits_retest:
        return Advice(_RESTORED, [], True, None, answer, [])
    return _with_test_of_top(inquiry, depth, answer)


def _with_test_of_top(inquiry: Inquiry, depth: int, answer: Answer) -> Advice:
    """It is not known whether the top is failed, as after a repair, so that is the first thing to see."""
    study, top, failing = inquiry.study, inquiry.top, inquiry.failure_probability
    action = action_on(study, INSPECT, top, retest_cost(study.tree.nodes[top]), top)
    branches = [dataclasses.replace(top_branch(study, top, False, 1 - failing), plan=_RESTORED)]
    if failing == 0:
        return Advice(Plan(False, False, action.cost, action, None, branches), [], True, None, answer, [])
    then = _for_failed_top(inquiry.after(study.with_failure(top, [])[0]), max(depth - 1, 1))
    shown = then.plan if depth > 1 or then.plan.done else None
    branches.append(dataclasses.replace(top_branch(study, top, True, failing), plan=shown))
    causes = [Cause(x.events, failing * x.probability, x.error and failing * x.error) for x in then.causes]
    cost = None if then.plan.expected_cost is None else action.cost + failing * then.plan.expected_cost
    plan = Plan(False, False, cost, action, causes[0] if causes else None, branches)
    return then._replace(plan=plan, causes=causes, error=then.error and failing * then.error)


def _for_failed_top(inquiry: Inquiry, depth: int) -> Advice:
    planner = inquiry.planner()
    causes, answer = planner.likeliest_causes(CAUSES_LISTED), planner.problem.answer
    leading = causes[0] if causes else None
    if inquiry.goal == CAUSE and planner.is_found(causes):
        return Advice(Plan(True, True, 0.0, None, leading, []), causes, True, None, answer, [])
    strategy, notes = planner.strategy(depth=depth), planner.notes
    writer = PlanWriter(planner, not strategy.optimal and (strategy.error is not None or not planner.is_enumerated))
    plan = dataclasses.replace(writer.written(strategy.first(), depth), cause=leading)
    optimal = strategy.optimal and answer.exact and not planner.share_without_cause
    if optimal and inquiry.repeatable and not _is_least_possible(plan, inquiry):
        optimal = False
        notes.append(f"It is the best strategy that reads each intermittent symptom at most {READINGS_PLANNED} times.")
    if strategy.error is not None:
        notes.append(
            "The strategy comes from rollout on drawn failures, and the chances in its plan are estimates. "
            "Ask again after each step; --max-seconds lets it search longer."
        )
    if writer.is_cut_short:
        notes.append(f"The plan shows its {MOST_NODES:,} likeliest branches.")
    return Advice(plan, causes, optimal, strategy.error, answer, notes)


def _is_least_possible(plan: Plan, inquiry: Inquiry) -> bool:
    """No strategy that needs an action costs less than the cheapest one."""
    costs = [min(each.inspection_cost, each.repair_cost) for each in inquiry.parts]
    return plan.reached or (not plan.done and (plan.expected_cost or 0.0) <= min(costs) * (1 + 1e-9))
