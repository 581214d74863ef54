"""Advice, for people."""

from sparcs._analyses.advice.result import Advice, Limit, Plan, Standing, Test
from sparcs._model.faults import some_of
from sparcs._report import estimates
from sparcs._report.estimates import cautious, estimated, level, verdict_word
from sparcs._report.numbers import percent, quantity
from sparcs._report.view import Bars, Cell, Chart, Number, Paragraph, Part, Table, View

_SHOWN_ROWS = 12
_SMALLEST_CHANCE_IN_PERCENT = 1e-4


def view(result: Advice) -> View:
    parts: list[Part] = []
    if result.plan and result.tests:
        parts += [_plan_table(result), Paragraph(_prospects(result.plan))]
    elif result.ranking:
        parts.append(_ranking_table(result))
    parts += [_driver_table(result), *_driver_chart(result)]
    if result.assessment.prior is not None:
        parts.append(_prior_table(result))
    if result.plan and result.tests:
        parts.append(_ranking_table(result))
    parts.append(Paragraph(estimates.run_note(result.trials, result.seed, result.provenance)))
    return View(result.name, _headline(result), parts)


def _headline(result: Advice) -> str:
    today, side = result.assessment, result.assessment.lead_with
    sentences = [
        f"Today {estimates.claim(side, cautious(side, today.bound).text)}, with "
        f"{level(today.bound.confidence)} probability{estimates.prior_note(today.prior)}."
    ]
    if today.requirement:
        sentences.append(estimates.verdict_sentence(today.requirement))
    sentences.append(_next_step(result))
    if result.verdict_turns_on_prior:
        sentences.append("The verdict turns on the prior.")
    return " ".join(sentences)


def _next_step(result: Advice) -> str:
    plan = result.plan
    if plan is None:
        if not result.ranking:
            return "No component has test counts that further tests could improve."
        return f"A test of {result.ranking[0].component} gains the most for its cost."
    if plan.outcome == "not_needed":
        return "It needs no further test."
    if plan.outcome == "unreachable" and plan.limit:
        return _out_of_reach(result, plan.limit)
    if plan.if_passed is None or not result.tests:
        return f"A budget of {quantity(plan.budget or 0)} buys no test that helps."
    count, after = len(result.tests), plan.if_passed
    tests = f"Tests of {count:,} component{'' if count == 1 else 's'}, at a cost of "
    tests += f"{quantity(plan.cost)}, would bring {_figure(result, after)} if they all pass"
    if after.requirement is None:
        return f"{tests}."
    if after.requirement.met:
        return f"{tests}, which meets it. The chance of success is {_chance(plan.chance_met or 0)}."
    is_hopeless = plan.limit and plan.limit.requirement and not plan.limit.requirement.met
    limit = f" {_out_of_reach(result, plan.limit)}" if plan.limit and is_hopeless else ""
    outcome = "is too close to call" if after.requirement.met is None else "falls short"
    return f"{tests}, which {outcome}.{limit}"


def _out_of_reach(result: Advice, limit: Limit) -> str:
    held = f"; the limit is set by {some_of(limit.components)}" if limit.components else ""
    if not result.ranking:
        return f"No testing can meet it, since no component has counts to improve{held}."
    is_within = limit.requirement is not None and limit.requirement.met is not False
    return (
        f"No {'practical ' if is_within else ''}testing can meet it: components that never failed "
        f"in endless tests would bring {_figure(result, limit)}{held}."
    )


def _figure(result: Advice, standing: Standing) -> str:
    side, verdict = result.assessment.lead_with, standing.requirement
    if verdict and verdict.confidence is None:
        return f"the mean to {estimated(side, standing.mean).text}"
    return f"the bound to {cautious(side, standing.bound).text}"


def _prospects(plan: Plan) -> str:
    text = (
        f"On today's evidence, the chance that these tests all pass is "
        f"{_chance(plan.chance_all_pass or 0)}."
    )
    if plan.chance_met is not None and plan.chance_met_interval:
        low, high = map(_chance, plan.chance_met_interval)
        span = "" if low == high else f" (Monte Carlo interval {low} to {high})"
        text += (
            " Allowing for failures, the chance that the requirement is then met is "
            f"{_chance(plan.chance_met)}{span}."
        )
    if plan.outcome == "meets":
        text += " The cheapest plan leaves little room for failures; a larger budget leaves more."
    return text


def _chance(chance: float) -> str:
    if chance < _SMALLEST_CHANCE_IN_PERCENT:
        return f"below {percent(_SMALLEST_CHANCE_IN_PERCENT)}"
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
    figure = "mean" if verdict and verdict.confidence is None else "bound"
    note = f"The gain is in today's {figure} on reliability, from one more test that passes."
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
        "A poorly known part has much of the variance; a weak part, much of the unreliability: "
        "that which would go if it never failed. "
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
    if result.verdict_turns_on_prior:
        note = f"The verdict turns on the prior, so the tests alone do not settle it. {note}"
    return Table("priors", "Under each prior", columns, rows, note)
