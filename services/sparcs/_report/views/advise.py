"""Advice, for people."""

from dataclasses import replace

from sparcs._analyses.advice.result import Advice, Limit, Plan, Standing, Test
from sparcs._model.faults import some_of
from sparcs._report import estimates
from sparcs._report.estimates import cautious, estimated, verdict_word
from sparcs._report.methods import stated
from sparcs._report.view import Bars, Cell, Chart, Element, Number, Paragraph, Table, View, marked
from sparcs._report.views.longest_interval import interval_sentence, interval_tables
from sparcs._text.numbers import level, percent, probability, quantity
from sparcs._text.words import (
    counted,
)

_SHOWN_ROWS = 12
_LEAST_CHANCE, _POOR_CHANCE, _GOOD_CHANCE = 1e-4, 0.5, 0.9
_NARROW = 0.2
_REDESIGN = "The observed failure rates miss the requirement too. A better design is the surer way."
_ONLY_THE_PRIOR = (
    "The chances under the prior are no reason to change the design: the failures seen so far do "
    "not show that it misses the requirement."
)
_NO_PRIOR = " `--method confidence` plans with no prior."
_NOTHING_TO_TEST = "No component has test counts that further tests could improve."


def view(result: Advice) -> View:
    parts: list[Element] = []
    if result.plan and result.tests:
        parts += [_plan_table(result), *_choice_table(result.plan)]
        parts.append(Paragraph(_prospects(result, result.plan)))
    elif result.ranking:
        parts.append(_ranking_table(result))
    parts += [*interval_tables(result), _driver_table(result), *_driver_chart(result)]
    if result.assessment.prior is not None:
        parts.append(_prior_table(result))
    if result.plan and result.tests:
        parts.append(_ranking_table(result))
    parts.append(Paragraph(estimates.run_note(result.trials, result.seed, result.provenance)))
    return View(result.name, _headline(result), parts, _essentials(result, parts))


def _essentials(result: Advice, parts: list[Element]) -> list[Paragraph | Table]:
    brief: list[Paragraph | Table] = [*marked(parts, plan="top", intervals="top")]
    if result.plan and result.tests:
        brief.append(Paragraph(_prospects(result, result.plan), keep="if_room"))
    else:
        brief += marked(parts, ranking="if_room" if brief else "top")
    brief += [replace(table, note="") for table in marked(parts, drivers="top")]
    return [*brief, *marked(parts, choices="if_room", priors="if_room")]


def _headline(result: Advice) -> str:
    today, side = result.assessment, result.assessment.lead_with
    prior = today.prior if today.method == "bayesian" else None
    sentences = [f"Today {stated(side, today.bound)}{estimates.prior_note(prior)}."]
    if today.bound.interval[0] == 0 < today.bound.reliability:
        sentences.append("The draws are too few to rely on that.")
    if today.requirement:
        sentences.append(estimates.verdict_sentence(today.requirement, _mean_today(result)))
    sentences.append(_next_step(result))
    sentences += filter(None, [interval_sentence(result)])
    if result.verdict_turns_on_prior and prior:
        sentences.append("The verdict turns on the prior.")
    return " ".join(sentences)


def _mean_today(result: Advice) -> str | None:
    today = result.assessment
    if today.requirement is None:
        return None
    works, fails = today.reliability, today.unreliability
    low, high = (fails if fails.mean < 0.5 else works).mean_interval
    return estimates.on_side(today.requirement.side, works.mean, fails.mean, high - low).text


def _next_step(result: Advice) -> str:
    plan = result.plan
    if plan is None:
        return _best_test(result)
    if plan.outcome == "not_needed":
        if plan.if_passed:
            return f"A run of {plan.if_passed.trials:,} draws meets it, with no further test."
        return "It needs no further test."
    if plan.outcome == "not_found":
        return _not_found(result, plan.limit)
    after, limit = plan.if_passed, _out_of_reach(result, plan.limit)
    if after is None:
        return limit
    if not result.tests:
        return f"A budget of {quantity(plan.budget or 0)} buys no test that helps. {limit}".strip()
    tests = f"{_tests_in_words(result)}, at a cost of {quantity(plan.cost)}, would bring "
    if plan.if_worst:
        after = plan.if_worst
        tests += f"{_figure(result, after)} even with {counted(plan.allowed_failures, 'failure')}"
    else:
        tests += f"{_figure(result, after)} if they all pass"
    if after.requirement is None:
        return f"{tests}."
    if after.requirement.met:
        if _rests_on_the_prior(result, plan):
            return f"{tests}, which meets it."
        chance = _chance_met(plan)
        return f"{tests}, which meets it. Tests can fail, so the chance of meeting it is {chance}."
    outcome = "is too close to call" if after.requirement.met is None else "falls short"
    return f"{tests}, which {outcome}. {limit}".strip()


def _tests_in_words(result: Advice) -> str:
    choices = result.plan.choices if result.plan else []
    blocks = {name for choice in choices for name in choice.blocks}
    whole = [test for test in result.tests if test.component in blocks]
    named = [
        f"{counted(test.trials or 0, 'trial')} of "
        + ("the whole system" if test.component == "system" else test.component)
        for test in whole
    ]
    if parts := len(result.tests) - len(whole):
        named.append(f"{'tests' if whole else 'Tests'} of {counted(parts, 'component')}")
    return " and ".join(named)


def _rests_on_the_prior(result: Advice, plan: Plan) -> bool:
    """Whether poor prospects would be the prior's doing, in a plan that is to need no prior."""
    return result.assessment.method == "confidence" and not plan.tests_alone_miss


def _choice_table(plan: Plan) -> list[Table]:
    rows: list[list[Cell]] = [
        [
            some_of(choice.blocks) or "none: the parts alone",
            Number(None, "far more") if choice.cost is None else _amount(choice.cost),
        ]
        for choice in plan.choices
    ]
    note = "Each row is the cheapest plan found that tests those blocks whole."
    columns = ["tested whole", "cost"]
    return [Table("choices", "Whole blocks or parts", columns, rows, note)] if rows[1:] else []


def _best_test(result: Advice) -> str:
    if not result.ranking:
        return _NOTHING_TO_TEST
    if result.ranking[0].gain_per_cost <= 0:
        return "No single test would raise the bound."
    return f"A test of {result.ranking[0].component} gains the most for its cost."


def _not_found(result: Advice, limit: Limit | None) -> str:
    if not result.ranking:
        return _NOTHING_TO_TEST
    if limit is None:
        return "No plan of tests that meets it was found."
    return f"No plan of tests that clearly meets it was found: {_at_best(result, limit)}."


def _out_of_reach(result: Advice, limit: Limit | None) -> str:
    if not (limit and limit.requirement and limit.requirement.met is False):
        return ""
    if not result.ranking:
        return f"No testing can meet it, since no component has counts to improve{_held(limit)}."
    return f"No testing can meet it: {_at_best(result, limit)}."


def _at_best(result: Advice, limit: Limit) -> str:
    return f"endless tests with no failure would bring {_figure(result, limit)}{_held(limit)}"


def _held(limit: Limit) -> str:
    return f"; the limit is set by {some_of(limit.components)}" if limit.components else ""


def _figure(result: Advice, standing: Standing) -> str:
    side, verdict = result.assessment.lead_with, standing.requirement
    if verdict and verdict.confidence is None:
        return f"the mean to {estimated(side, standing.mean).text}"
    return f"the bound to {cautious(side, standing.bound).text}"


def _prospects(result: Advice, plan: Plan) -> str:
    today, allowed = result.assessment, plan.allowed_failures
    passing = f"have at most {counted(allowed, 'failure')}" if allowed else "all pass"
    chance = plan.chance_of_passing if allowed else plan.chance_all_pass
    text = (
        f"On today's evidence{estimates.prior_note(today.prior)}, the chance that these tests "
        f"{passing} is {_chance(chance or 0)}."
    )
    if (as_observed := plan.chance_of_passing_as_observed) is not None:
        text += (
            f" If the failure rates seen so far are the true ones, it is {_chance(as_observed)}."
        )
    if risk := plan.unreliability_to_pass:
        needed = probability(1 - risk, risk, risk / 10, "up")
        text += f" To pass nine times in ten, the true reliability in a trial must be {needed}."
    verdict = today.requirement
    if verdict is None:
        return text
    text += (
        " Allowing for failures, the chance that the requirement is then met is "
        f"{_chance_met(plan)}."
    )
    if today.method == "confidence":
        return f"{text} {_REDESIGN if plan.tests_alone_miss else _ONLY_THE_PRIOR}"
    # Tests leave the chance of reaching the target unchanged on average: Markov's inequality.
    ceiling = verdict.interval[1] / verdict.confidence if verdict.confidence else 1.0
    is_poor = ceiling < _POOR_CHANCE
    if plan.outcome == "meets" and not is_poor:
        text += " A cheap plan leaves little room for failures; `--allow-failures` leaves more."
    if ceiling < _GOOD_CHANCE:
        text += (
            " Tests reveal a reliability and do not raise it, so no plan at any cost has a chance "
            f"above {quantity(100 * ceiling, 10 * ceiling, 'up')}%."
        )
    if not is_poor:
        return text
    return f"{text} {_REDESIGN if plan.tests_alone_miss else _ONLY_THE_PRIOR + _NO_PRIOR}"


def _chance_met(plan: Plan) -> str:
    """Give one figure only where the simulated campaigns support it."""
    chance = plan.chance_met or 0.0
    low, high = plan.chance_met_interval or (chance, chance)
    if high - low <= _NARROW * min(chance, 1 - chance) or _chance(low) == _chance(high):
        return _chance(chance)
    if low < _LEAST_CHANCE:
        return f"below {percent(high, 2)}"
    if high > 1 - _LEAST_CHANCE:
        return f"above {percent(low, 2)}"
    return f"between {_chance(low)} and {_chance(high)}"


def _chance(chance: float) -> str:
    if chance < _LEAST_CHANCE:
        return f"below {percent(_LEAST_CHANCE)}"
    if chance > 1 - _LEAST_CHANCE:
        return f"above {percent(1 - _LEAST_CHANCE, 4)}"
    return percent(chance, 2)


def _plan_table(result: Advice) -> Table:
    unit = result.assessment.time_unit
    columns = {
        "trials": "trials",
        "missions": "missions",
        "test_time": f"test time ({unit})" if unit else "test time",
        "cost": "cost",
    }
    used = [key for key in columns if any(getattr(test, key) for test in result.tests)]
    rows: list[list[Cell]] = [
        [
            test.component,
            *(_amount(getattr(test, key)) for key in used),
            Number(test.chance_of_passing, _chance(test.chance_of_passing)),
        ]
        for test in result.tests
    ]
    heads = ["component", *(columns[key] for key in used), "chance of no failure"]
    return Table("plan", "Test plan", heads, rows, shown_rows=100)


def _amount(amount: float | None) -> Number:
    return Number(amount, "" if amount is None else f"{amount:,.12g}")


def _ranking_table(result: Advice) -> Table:
    rows = [_ranked(test) for test in result.ranking]
    verdict = result.assessment.requirement
    figure = "mean" if verdict and verdict.confidence is None else "bound on"
    note = f"The gain is how far one more passed test would raise the {figure} reliability."
    columns = ["component", "test", "cost", "gain for a unit of cost"]
    return Table("ranking", "Tests by gain for cost", columns, rows, note, _SHOWN_ROWS)


def _ranked(test: Test) -> list[Cell]:
    gain = Number(test.gain_per_cost, quantity(test.gain_per_cost, abs(test.gain_per_cost) / 10))
    return [test.component, "1 trial" if test.trials else "1 mission", _amount(test.cost), gain]


def _driver_table(result: Advice) -> Table:
    rows: list[list[Cell]] = [
        [
            driver.component,
            Number(driver.units, f"{driver.units:,}"),
            _share(driver.share),
            _share(driver.unreliability_share),
        ]
        for driver in result.drivers
    ]
    note = (
        "A large share of the variance marks a part that is poorly known. A large share of the "
        "unreliability marks a weak part: so much risk would go if it never failed. "
        f"Interactions hold the other {_share(result.interactions).text} of the variance."
    )
    if not any(driver.share for driver in result.drivers) and not result.interactions:
        note = "The system's reliability is certain, so there is no variance to share."
    columns = ["component", "units", "share of variance", "share of unreliability"]
    return Table("drivers", "What drives the result", columns, rows, note, _SHOWN_ROWS)


def _share(share: float | None) -> Number:
    return Number(share, "" if share is None else f"{share:.1%}")


def _driver_chart(result: Advice) -> list[Chart]:
    drivers = result.drivers[:_SHOWN_ROWS]
    names = [driver.component for driver in drivers]
    bars = [
        Bars("variance", names, [100 * each.share for each in drivers]),
        Bars("unreliability", names, [100 * (each.unreliability_share or 0) for each in drivers]),
    ]
    return [Chart("Shares of variance and of unreliability", "percent", "", bars)] if names else []


def _prior_table(result: Advice) -> Table:
    today, side = result.assessment, result.assessment.lead_with
    bound = f"{level(today.bound.confidence)} {'lower' if side == 'reliability' else 'upper'} bound"
    columns = ["prior", bound, f"mean {side}", *(["requirement"] if today.requirement else [])]
    rows: list[list[Cell]] = []
    for name, each in result.by_prior.items():
        cells: list[Cell] = [name, Number(None, "improper"), Number(None, ""), ""]
        if each:
            bounded = cautious(side, each.bound)
            cells = [name, bounded, estimated(side, each.mean), verdict_word(each.requirement)]
        rows.append(cells[: len(columns)])
    note = "A component with a prior of its own keeps it."
    if today.method == "confidence":
        note = "These are Bayesian bounds, for comparison. The verdict rests on none of them."
    elif result.verdict_turns_on_prior:
        note = f"The verdict turns on the prior, so the tests alone do not settle it. {note}"
    return Table("priors", "Under each prior", columns, rows, note)
