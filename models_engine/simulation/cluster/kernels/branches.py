"""Runs histories of the system, and from each a tree of branches in which a tagged group is forced towards a loss.

Each level of the tree runs forward in *stretches*, from one natural failure to the next. Before a stretch it saves the
state, and looks ahead to see how long the tagged group will stay as it is. Its *offers* then open branches at times
within the stretch. Each starts from the saved state, and is run to its end before the next. There are three kinds of
level:

- A HISTORY is the system as it really runs. It offers to tag a group.
- A TAGGED level takes no time. It offers the first event on that group, if no followed event is open.
- An AFTERMATH follows an event until it closes. It offers the next event, except while a later one that came by itself
  is open, since the branches that it opened stand for that one. When the group gets a symbol back, it offers to WAIT.

An offer with the density g of opening a branch gives that branch the weight λ / g, where λ is the true rate of its
event.
"""

import math

import numpy as np

from models_engine.simulation.cluster.kernels.choices import (
    EVERY_SOURCE,
    force,
    list_hits,
    list_tagged_symbols,
    source_of_choice,
    symbols_of_choice,
    tag_group,
)
from models_engine.simulation.cluster.kernels.decoding import symbols_to_lose
from models_engine.simulation.cluster.kernels.failures import below, fail, hours_to_failure, start_clocks, strike_start
from models_engine.simulation.cluster.kernels.forecasts import (
    AT_CHANGE,
    AT_ONCE,
    DURING,
    TAG,
    WAIT,
    find_forecast,
    forecast_score,
    has_run_away,
    learn,
    mixed,
    share_out,
    situation,
)
from models_engine.simulation.cluster.kernels.rebuilding import BUSY, CHANGE, ON_TIME, PAUSE, is_followed, rebuild
from models_engine.simulation.cluster.kernels.state import Inputs, Simulator, State, make_healthy, restore, save
from models_engine.simulation.cluster.kernels.tables import (
    AMOUNT,
    BY_READ_ERRORS,
    INSTANT_BURSTS,
    LASTING_BURSTS,
    LONG_RUN,
    MISSION,
    NONE,
    RECOVERY,
    START,
)
from models_engine.simulation.cluster.kernels.verdict import loss_chances, spared_chance, tagged_chances
from models_engine.simulation.compiling import kernel, step
from models_engine.simulation.kernels import tally
from models_engine.simulation.kernels.factors import draw_factor
from models_engine.simulation.kernels.tally import Floats
from models_engine.simulation.references import by_reference
from models_engine.spec.options import CURVE_POINTS

HISTORY, TAGGED, AFTERMATH = range(3)
_PLANNING, _BRANCHING, _PASSING, _ENDED = range(4)
# This share of the times, and of the draws of X, is drawn evenly, which bounds the weights where a forecast is wrong.
# Where a loss takes many more hits, each gets less.
_EVEN_SHARE, _EVEN_SHARE_OF_ALL = 0.04, 0.2
_NEARLY_ALL = 0.9


@kernel
def add_samples(rng: np.random.Generator, inputs: Inputs, state: State, work: float, totals: Floats) -> None:
    """Adds samples to a tally until they have cost so much work."""
    plan, hardware, layout, repair, code = inputs
    _add_samples(by_reference(Simulator(rng, plan, hardware, layout, repair, code, state)), work, totals)


@step
def _add_samples(sim: Simulator, work: float, totals: Floats) -> None:
    plan, meter = sim.plan, sim.state.meter
    meter.is_survey_cut = meter.is_survey_shallow = False
    meter.work = meter.history_work = meter.scouts_work = meter.tags = meter.histories = 0.0
    while meter.work < work and not meter.is_abandoned:
        hours, histories, began_work, is_warm_up = 0.0, 0, meter.work, plan.warms_up and not meter.history
        meter.sample += 1
        while histories < (1 if is_warm_up else plan.histories) and meter.work - began_work <= plan.runaway_work:
            hours += _run_history(sim)
            histories += 1
        meter.histories += histories
        _record(sim, hours, histories, totals)
        if is_warm_up:
            work += meter.work
            for index in range(len(totals)):
                totals[index] = 0.0
    totals[tally.WORK] += meter.work
    totals[tally.DRAWS] += meter.histories + meter.tags
    totals[tally.ABANDONED] += meter.is_abandoned


@step
def _record(sim: Simulator, hours: float, histories: int, totals: Floats) -> None:
    state, plan, surplus = sim.state, sim.plan, sim.state.meter.surplus * sim.plan.scale * sim.plan.trusts_forecasts
    if plan.target == MISSION:
        tally.record_mission(totals, state.curve, histories, surplus)
    elif plan.target == LONG_RUN:
        tally.record_losses(totals, state.losses, hours, surplus)
        tally.record_curve(totals, state.curve, hours, surplus * plan.curve_hours)
    else:
        totals[tally.SAMPLES] += 1
        if plan.target == AMOUNT:
            tally.add(totals, tally.BYTES_RATE, state.losses[0] - surplus, hours)
        else:
            tally.add(totals, tally.RECOVERY_LOSS, state.losses[0] - surplus, histories)
            tally.add(totals, tally.RECOVERY_HOURS, hours, histories)
    state.losses[0] = state.meter.surplus = 0.0


@step
def _score(sim: Simulator, depth: int, cause: int, score: float) -> None:
    """A loss now. In the long run it also counts for a mission: at each time, if its first event came soon enough."""
    state, plan, branch = sim.state, sim.plan, sim.state.branches[depth]
    if not score:
        return
    branch.forecast_score += score
    state.losses[cause if plan.target == LONG_RUN else 0] += score * plan.scale
    if plan.target == MISSION:
        tally.score_at(state.curve, state.now.hours / plan.curve_hours, score * plan.scale)
    elif plan.target == LONG_RUN:
        for point in range(CURVE_POINTS):
            spare_hours = plan.curve_hours * (point + 1) / CURVE_POINTS - (state.now.hours - branch.root_hours)
            state.curve[point] += score * plan.scale * max(spare_hours, 0.0)


@step
def _run_history(sim: Simulator) -> float:
    """Gives its length in hours."""
    state, meter, depth = sim.state, sim.state.meter, 0
    _begin_history(sim)
    while depth >= 0 and not meter.is_abandoned:
        branch = state.branches[depth]
        meter.is_logging = depth > 0
        if branch.stage == _PLANNING:
            _plan_stretch(sim, depth)
        elif branch.stage == _BRANCHING:
            depth += _open_next_branch(sim, depth)
        elif branch.stage == _PASSING:
            _pass_stretch(sim, depth)
        else:
            _end_branch(sim, depth)
            depth -= 1
        meter.is_abandoned |= meter.work - meter.history_began > sim.plan.longest_work
    return state.now.hours - meter.began_hours


@step
def _begin_history(sim: Simulator) -> None:
    """A history of the long run that has been cut short goes on where it was."""
    state, plan, meter = sim.state, sim.plan, sim.state.meter
    is_degraded = sim.hardware.start_source != NONE
    meter.is_logging, meter.judges_all = False, plan.is_plain or plan.target != AMOUNT
    meter.history_began = meter.work
    if not meter.is_continuing:
        make_healthy(sim)
        meter.lost_share = 0.0
        start_clocks(sim, is_degraded)
    meter.began_hours, meter.is_continuing = state.now.hours, False
    _begin_branch(sim, 0, HISTORY, 1.0)
    meter.work += 2
    if is_degraded:
        strike_start(sim)
        fatal, unreadable = loss_chances(sim)
        state.branches[0].weight = spared_chance(sim)
        _score(sim, 0, 0, fatal + unreadable)


@step
def _begin_branch(sim: Simulator, depth: int, kind: int, weight: float) -> None:
    branch = sim.state.branches[depth]
    branch.kind, branch.stage, branch.weight, branch.version, branch.period = kind, _PLANNING, weight, NONE, 0
    branch.first_offer, branch.offers, branch.is_first_stretch, branch.is_scouting = 0, 0, True, False
    branch.vote, branch.forecast_score, branch.log_share_left, branch.factor = 1.0, 0.0, 0.0, 1.0
    branch.has_branched, branch.is_surveying, branch.need, branch.natural_score = False, False, 0, 0.0
    branch.began_work, branch.children_work, branch.root_hours = sim.state.meter.work, 0.0, sim.state.now.hours


@step
def _end_branch(sim: Simulator, depth: int) -> None:
    state, branch, meter = sim.state, sim.state.branches[depth], sim.state.meter
    work = meter.work - branch.began_work
    if not depth:
        meter.history_work += work - branch.children_work
    meter.scouts_work += (work - branch.children_work) * (branch.is_scouting or branch.is_surveying)
    if not sim.plan.is_learning:
        state.branches[max(depth - 1, 0)].children_work += work
        return
    _withdraw_offers(sim, depth)
    if branch.natural_score > 10 * branch.forecast_score:
        branch.forecast_score = branch.natural_score / 10
    if depth:
        state.branches[depth - 1].children_work += work
        learn(sim, depth)
    elif branch.forecast_score > 4 * meter.expected_score:
        meter.expected_score = branch.forecast_score
    else:
        meter.expected_score += (branch.forecast_score - meter.expected_score) / 16


@step
def _hours_left(sim: Simulator, depth: int) -> float:
    """Until a history's period ends, or a branch's mission."""
    now, plan = sim.state.now, sim.plan
    if not depth:
        return float(sim.state.meter.began_hours + plan.period_ends[sim.state.branches[0].period] - now.hours)
    return plan.curve_hours - now.hours if plan.target == MISSION else math.inf


@step
def _has_ended(sim: Simulator, depth: int) -> bool:
    state, plan, now, branch = sim.state, sim.plan, sim.state.now, sim.state.branches[depth]
    if plan.target == RECOVERY and now.events == now.lasting_bursts:
        return True
    if not branch.weight:  # The time until the system is healthy counts also after a loss.
        return depth > 0 or plan.target != RECOVERY
    if not depth:
        if branch.period == len(plan.period_ends):
            state.meter.is_continuing = plan.target <= AMOUNT and now.events > 0
            return True
        return plan.target <= AMOUNT and branch.period > 0 and not now.events
    if _hours_left(sim, depth) <= 0 or depth + 1 == len(state.branches) or 2 * now.logged_marks > len(state.mark_log):
        return True
    for index in range(now.events):
        if branch.first_serial <= state.events[index].serial <= branch.last_serial:
            return False
    return branch.kind != TAGGED


@step
def _is_suspended(sim: Simulator, depth: int) -> bool:
    """Whether a followed event is open that came by itself after this branch began."""
    state = sim.state
    if not depth:
        return sim.plan.is_plain or not state.branches[0].weight
    for index in range(state.now.events - 1, -1, -1):
        if state.events[index].serial <= state.branches[depth].last_serial:
            break
        if is_followed(sim, index):
            return True
    return False


@step
def _plan_stretch(sim: Simulator, depth: int) -> None:
    state, now, branch = sim.state, sim.state.now, sim.state.branches[depth]
    branch.stage = _PASSING
    own_work = state.meter.work - branch.began_work - branch.children_work
    if depth and has_run_away(sim) and own_work > sim.plan.runaway_work / 2:
        # A branch that is slow in itself plays Russian roulette.
        _lighten(sim, depth, 2.0 * (not sim.plan.is_learning and sim.rng.random() < 0.5))
    if _has_ended(sim, depth) or (branch.kind == TAGGED and _is_suspended(sim, depth)):
        branch.stage = _ENDED
        return
    if branch.kind != TAGGED:
        branch.failure_hours = hours_to_failure(sim)
        if _is_suspended(sim, depth):
            return
    save(sim, depth)
    _look_ahead(sim, depth)
    # A forecast is far off if a failure has stretched the wait, so the offers are then made anew.
    if branch.version != (
        now.version if depth else branch.period
    ) or branch.left_hours * branch.need > branch.span_hours * (branch.need + 1):
        _withdraw_offers(sim, depth)
        _make_offers(sim, depth)
    _measure_offers(sim, depth)
    branch.stage, branch.next_offer, branch.is_first_stretch = _BRANCHING, branch.first_offer, False


@step
def _look_ahead(sim: Simulator, depth: int) -> None:
    """Finds the length of the stretch, and how long the tagged group would stay as it is if nothing failed."""
    branch, horizon = sim.state.branches[depth], _hours_left(sim, depth)
    branch.left_hours, branch.stretch_hours, branch.ends_in_change = 0.0, 0.0, branch.kind == TAGGED
    if branch.kind == TAGGED:
        return
    limit = horizon if depth else min(horizon, branch.failure_hours)
    calm_hours, reason = rebuild(sim, limit)
    branch.left_hours, branch.stretch_hours = calm_hours if depth else horizon, min(calm_hours, branch.failure_hours)
    branch.ends_in_change = depth > 0 and reason == CHANGE and calm_hours <= branch.failure_hours
    while depth and reason == PAUSE:
        calm_hours, reason = rebuild(sim, horizon - branch.left_hours)
        branch.left_hours += calm_hours
    if depth and reason == BUSY:
        branch.left_hours *= 3
    restore(sim, depth)


@step
def _withdraw_offers(sim: Simulator, depth: int) -> None:
    branch = sim.state.branches[depth]
    if sim.plan.is_learning:
        for index in range(branch.first_offer, branch.first_offer + branch.offers):
            branch.forecast_score += forecast_score(sim, depth, index) * sim.state.offers[index].covered
    branch.offers = 0


@step
def _make_offers(sim: Simulator, depth: int) -> None:
    state, plan, branch = sim.state, sim.plan, sim.state.branches[depth]
    branch.version, branch.span_hours = state.now.version if depth else branch.period, branch.left_hours
    branch.need, branch.log_exposure = 0, 0.0
    if depth:
        _offer_events(sim, depth)
    else:
        for number in range(len(plan.strata)):
            if not plan.strata[number].is_of_start or branch.is_first_stretch:
                timing = AT_ONCE if plan.strata[number].is_of_start else DURING
                _add_offer(sim, 0, mixed(0, branch.period * (plan.target > AMOUNT)), TAG - number, timing, 0.0, 1.0)
    branch.even_share = min(_EVEN_SHARE, _EVEN_SHARE_OF_ALL / max(branch.need, 1))
    share_out(sim, depth)


@step
def _offer_events(sim: Simulator, depth: int) -> None:
    state, branch, down, per_hour = sim.state, sim.state.branches[depth], list_tagged_symbols(sim), 0.0
    branch.need, timing = symbols_to_lose(sim.code, state, down), AT_ONCE if branch.kind == TAGGED else DURING
    list_hits(sim, EVERY_SOURCE, down, state.now.hours + branch.span_hours / 2)
    key = situation(sim, down, branch.need)
    if depth == 1:
        key = mixed(key, state.offers[state.branches[0].next_offer].forecast)
    for index in range(state.meter.hits):
        hit = state.hits[index]
        if hit.per_hour > 0:
            symbols, kind = symbols_of_choice(hit.choice), sim.hardware.sources[source_of_choice(hit.choice)].kind
            per_hour += hit.per_hour * (symbols > 0 and kind != INSTANT_BURSTS and kind != LASTING_BURSTS)
            power = max(branch.need - symbols, 0) * (kind != LASTING_BURSTS) * 1.0
            if timing == DURING:
                power = min(power, sim.repair.steepest_power) * (down > 0)
            _add_offer(sim, depth, key, hit.choice, timing, power, hit.per_hour)
    if timing == DURING:
        _add_offer(sim, depth, key, WAIT, AT_CHANGE, 0.0, 1.0)
        per_hour *= branch.span_hours
    branch.log_exposure = math.log(max(per_hour, 1e-300))


@step
def _add_offer(sim: Simulator, depth: int, key: int, choice: int, timing: int, power: float, per_hour: float) -> None:
    state, branch = sim.state, sim.state.branches[depth]
    for index in range(branch.first_offer + branch.offers - 1, branch.first_offer - 1, -1):
        if state.offers[index].choice == choice:
            state.offers[index].per_hour += per_hour
            return
    if branch.first_offer + branch.offers == len(state.offers):
        state.meter.is_abandoned = True
        return
    offer = state.offers[branch.first_offer + branch.offers]
    offer.choice, offer.timing, offer.per_hour, offer.covered = choice, timing, per_hour, 0.0
    offer.is_hit = choice >= 0 and symbols_of_choice(choice) > 0
    offer.is_hit = offer.is_hit and sim.hardware.sources[source_of_choice(choice)].kind != LASTING_BURSTS
    offer.forecast = find_forecast(sim, mixed(key, choice), power)
    need = max(branch.need - symbols_of_choice(choice), 0) if offer.is_hit else branch.need
    offer.prior = find_forecast(sim, mixed(mixed(5, need), offer.is_hit + 2 * timing), 0.0) if branch.need else NONE
    offer.power = power if offer.forecast == NONE else state.forecasts[offer.forecast].power
    branch.offers += 1


@step
def _measure_offers(sim: Simulator, depth: int) -> None:
    """Works out how many branches each offer is due in this stretch.

    The fractions that a choice is due add up over a whole sample, and each whole one opens a branch. That is
    systematic sampling, which varies far less than a toss for each would. What is left of the rounding is taken out
    again: a sample's `surplus` is the forecast for the branches that it opened, less that for all that was on offer.
    """
    state, branch = sim.state, sim.state.branches[depth]
    for index in range(branch.first_offer, branch.first_offer + branch.offers):
        offer, evenly = state.offers[index], 0.0
        if offer.timing != DURING:
            covered = 1.0 * (branch.is_first_stretch if offer.timing == AT_ONCE else branch.ends_in_change)
        elif not branch.span_hours > 0:
            covered = 0.0
        else:
            covered = evenly = branch.stretch_hours / branch.span_hours
            if offer.power:
                covered = _share_before(sim, depth, index, 0.0) - _share_before(sim, depth, index, branch.stretch_hours)
        offer.covered += covered
        state.meter.surplus -= offer.score * covered
        offer.even = offer.expected * evenly * branch.even_share
        offer.shaped = offer.expected * covered * (1 - branch.even_share * (offer.timing == DURING))
        if offer.forecast == NONE:
            offer.due = sim.rng.random()
            continue
        phase = state.phases[(offer.forecast + 4099 * depth) % len(state.phases)]
        if phase.sample != state.meter.sample:
            phase.sample, phase.owed = state.meter.sample, sim.rng.random()
        offer.due = phase.owed
        phase.owed -= offer.even + offer.shaped
        if phase.owed < 0:
            phase.owed -= math.floor(phase.owed)
    state.meter.work += 1 + 0.6 * branch.offers


@step
def _share_before(sim: Simulator, depth: int, index: int, hours: float) -> float:
    """The share of an offer's forecast that lies after so many hours of this stretch."""
    branch = sim.state.branches[depth]
    share_left = (branch.left_hours - hours) / branch.span_hours
    if share_left <= 0 or share_left == 1:
        return max(share_left, 0.0)
    return math.pow(share_left, sim.state.offers[index].power + 1)


@step
def _open_next_branch(sim: Simulator, depth: int) -> int:
    """Gives 1 if it has opened one. Otherwise the stretch can pass."""
    state, branch, child, kept = sim.state, sim.state.branches[depth], sim.state.branches[depth + 1], 1.0
    while branch.next_offer < branch.first_offer + branch.offers:
        offer = state.offers[branch.next_offer]
        if offer.due >= offer.even + offer.shaped:
            branch.next_offer += 1
            continue
        kept = 1.0
        if depth and has_run_away(sim) and not (offer.is_surveyed and offer.due < 1):
            kept = 0.0 if sim.plan.is_learning else min(1.0, 1 / offer.expected)
        if kept == 1 or sim.rng.random() < kept:
            break
        offer.due += 1
    else:
        branch.stage = _ENDED if branch.ends_in_change else _PASSING
        if branch.stage == _PASSING and branch.has_branched:
            restore(sim, depth)
        branch.has_branched = False
        return 0
    began_work = state.meter.work
    if branch.has_branched:
        restore(sim, depth)
    branch.has_branched = state.meter.is_logging = True
    hours, density, share_left, vote = _time_of_branch(sim, depth)
    offer = state.offers[branch.next_offer]
    offer.due += 1
    state.meter.surplus += offer.score / offer.expected * vote / kept
    if hours:
        rebuild(sim, hours)
    _begin_branch(sim, depth + 1, AFTERMATH, branch.weight / (density * kept))
    child.began_work, child.vote, child.first_offer = began_work, branch.vote * vote, branch.first_offer + branch.offers
    child.is_scouting, child.is_surveying = offer.is_scouting, offer.is_surveyed
    if sim.plan.is_learning:
        child.log_share_left = math.log(max(share_left, 1e-300))
    if depth:
        child.root_hours = branch.root_hours
    _take_choice(sim, depth + 1)
    state.meter.work += 2
    return 1


@step
def _time_of_branch(sim: Simulator, depth: int) -> tuple[float, float, float, float]:
    """For the branch that is due: its time in the stretch, the density of branches there, the share of the span that is
    then left, and how much of that density the forecast accounts for."""
    branch, index = sim.state.branches[depth], sim.state.branches[depth].next_offer
    offer = sim.state.offers[index]
    if offer.timing != DURING:
        return _hours_left(sim, depth) if offer.timing == AT_CHANGE else 0.0, offer.expected, 1.0, 1.0
    if not offer.power:
        hours = branch.stretch_hours * offer.due / (offer.even + offer.shaped)
        return hours, offer.expected / branch.span_hours, (branch.left_hours - hours) / branch.span_hours, 1.0
    if offer.due < offer.even:
        hours = branch.stretch_hours * offer.due / offer.even
    else:
        after = _share_before(sim, depth, index, 0.0) - (offer.due - offer.even) / (
            offer.expected * (1 - branch.even_share)
        )
        hours = branch.left_hours - branch.span_hours * math.pow(max(after, 0.0), 1 / (offer.power + 1))
        hours = min(max(hours, 0.0), branch.stretch_hours)
    share_left = max(branch.left_hours - hours, 0.0) / branch.span_hours
    shaped = (offer.power + 1) * math.pow(share_left, offer.power)
    mixture = branch.even_share + (1 - branch.even_share) * shaped
    sim.state.meter.work += 1.5
    return hours, offer.expected * mixture / branch.span_hours, share_left, shaped / mixture


@step
def _take_choice(sim: Simulator, depth: int) -> None:
    """Begins a branch with what its parent's offer stands for."""
    state, now, branch, parent = sim.state, sim.state.now, sim.state.branches[depth], sim.state.branches[depth - 1]
    offer = state.offers[parent.next_offer]
    if offer.choice == WAIT:
        branch.first_serial, branch.last_serial = parent.first_serial, parent.last_serial
    elif offer.choice <= TAG:
        branch.weight *= tag_group(sim, TAG - offer.choice)
        branch.kind = AFTERMATH if offer.timing == AT_ONCE else TAGGED
        branch.first_serial, branch.last_serial = 0, now.serial * (offer.timing == AT_ONCE)
        state.meter.tags += 1
    else:
        branch.first_serial = now.serial + 1
        branch.weight *= _draw_tilted_factor(sim, depth)
        branch.weight *= force(sim, offer.choice, branch.factor)
        branch.last_serial = now.serial
        if not branch.weight:
            return
        if sim.repair.is_memoryless:
            _redraw_rebuilds(sim, branch.factor)
        if sim.plan.target == AMOUNT:
            _score(sim, depth, 0, branch.weight * state.verdict.tagged_share)
            return
        fatal, unreadable = tagged_chances(sim)
        _score(sim, depth, state.verdict.cause, branch.weight * fatal)
        _score(sim, depth, BY_READ_ERRORS, branch.weight * unreadable)
        branch.weight *= spared_chance(sim)


@step
def _draw_tilted_factor(sim: Simulator, depth: int) -> float:
    """Long rebuilds cause most losses, so X is drawn with its density weighted by X^order. Gives the correction."""
    branch, slot = sim.state.branches[depth], sim.state.offers[sim.state.branches[depth - 1].next_offer].forecast
    order = 0 if slot == NONE else sim.state.forecasts[slot].order
    if len(sim.hardware.factor_moments) == 2:
        return 1.0
    branch.factor = draw_factor(sim.rng, sim.hardware.factor, order * (sim.rng.random() > _EVEN_SHARE))
    sim.state.meter.work += 1.5
    return float(1 / (_EVEN_SHARE + (1 - _EVEN_SHARE) * branch.factor**order / sim.hardware.factor_moments[order]))


@step
def _redraw_rebuilds(sim: Simulator, factor: float) -> None:
    """What is left of an exponential rebuild can be drawn anew at any time, so a tilt can act on all of them at once.

    The least of j such times is exponential with the mean 1 / j, and each other is longer by an exponential time.
    """
    state, count = sim.state, 0
    for index in range(state.now.events):
        count += is_followed(sim, index) and state.events[index].devices > 0
    shortest, place = below(sim, count), 0
    for index in range(state.now.events):
        event, source = state.events[index], sim.hardware.sources[state.events[index].source]
        if is_followed(sim, index) and event.devices:
            left = factor / count + (sim.rng.standard_exponential() if place != shortest else 0.0)
            share = source.share if source.kind == START else 1.0
            event.factor, event.left, place = event.factor + left - event.left / share, left * share, place + 1
    state.meter.work += count / 2


@step
def _pass_stretch(sim: Simulator, depth: int) -> None:
    """Rebuilds until the next natural failure, and lets that happen, unless something else comes first."""
    state, plan, branch, horizon = sim.state, sim.plan, sim.state.branches[depth], _hours_left(sim, depth)
    branch.stage, reason = _PLANNING, rebuild(sim, min(branch.failure_hours, horizon))[1]
    state.now.version += reason == CHANGE
    if reason != ON_TIME:
        return
    if horizon <= branch.failure_hours:
        branch.period += 1
        if depth:
            branch.stage = _ENDED
        return
    fail(sim)
    if plan.target == AMOUNT:
        _score(sim, depth, 0, state.verdict.lost_share * plan.is_plain)
        state.meter.lost_share += state.verdict.lost_share * plan.gives_up
        branch.weight *= state.meter.lost_share < _NEARLY_ALL
    elif depth:
        spared = spared_chance(sim)
        if spared < 1 and plan.is_learning and _is_rare_event_open(sim):
            # Some group had to take this loss. That tells the pilot to look closer, before a branch has come upon one.
            branch.natural_score += branch.weight * (1 - spared) * sim.layout.group_share
        _lighten(sim, depth, spared)
    else:
        fatal, unreadable = loss_chances(sim)
        drawn = sim.rng.random() if fatal or unreadable else 1.0
        if drawn < fatal + unreadable:
            _score(sim, 0, state.verdict.cause if drawn < fatal else BY_READ_ERRORS, branch.weight * plan.is_plain)
            _lighten(sim, 0, 0.0)


@step
def _is_rare_event_open(sim: Simulator) -> bool:
    is_open = False
    for index in range(sim.state.now.events):
        is_open |= sim.hardware.sources[sim.state.events[index].source].is_rare
    return is_open


@step
def _lighten(sim: Simulator, depth: int, share: float) -> None:
    """Scales a branch's weight, after a natural failure that may have lost data."""
    branch = sim.state.branches[depth]
    if share < 0.9:
        _withdraw_offers(sim, depth)
        branch.version = NONE
    branch.weight *= share
