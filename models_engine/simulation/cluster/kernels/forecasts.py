"""What a branch is expected to score, how that is learned, and how many branches it is therefore worth.

None of this bears on the mean of an estimate, only on its variance. There is a `Forecast` for each choice in each
*situation*: how near the tagged group is to a loss, which sources brought it there, and how deep the branch is. It says
that an event of this choice, when the group would otherwise stay as it is for R more hours, leads to the score

    value × (λ R / pivot) ^ power

where λ is the rate at which the group is hit. The power is about the number of hits that are still needed.

While it learns, each branch that ends reports its own score plus what its offers are forecast to add. So one way down to
a loss informs every forecast along it. A choice gets branches in proportion to its forecast times √(variance / cost).
A few more go to every choice, and those *scouts* keep going however little they weigh, so that no way to a loss stays
unseen for want of a forecast.
"""

import math

from models_engine.simulation.cluster.kernels.choices import symbols_of_choice
from models_engine.simulation.cluster.kernels.declustered import tagged_cohort
from models_engine.simulation.cluster.kernels.rebuilding import is_followed
from models_engine.simulation.cluster.kernels.state import FORECAST_SLOTS, Simulator
from models_engine.simulation.cluster.kernels.tables import BURST_FAILURES, DEVICES, NONE
from models_engine.simulation.compiling import step

# When an offer's branches open: at any time of the span, at once, or when the span ends in a change.
DURING, AT_ONCE, AT_CHANGE = range(3)
# The choices that are no event. Tagging a group of stratum s is the choice TAG − s.
WAIT, TAG = -1, -2

_PROBES = 32
_LEAST_VARIANCE, _MOST_VARIANCE = 0.01, 30.0
_MOST_BRANCHES = 2000.0
_RUNAWAY = 30  # A history that has cost this many times the usual lets its branches die out.
_LEAST_ATTENTION = 0.02


@step
def mixed(key: int, number: int) -> int:
    key = (key ^ number) * 0x2545F4914F6CDD1D + 0x632BE59BD9B4E019
    return key ^ (key >> 29)


@step
def situation(sim: Simulator, down: int, need: int) -> int:
    """A hash of what brought the tagged group to where it is. Of each source, only the first few events count."""
    state, key, oldest, most = sim.state, 0, NONE, 6 if sim.code.distance < 14 else 2
    for index in range(state.now.events):
        if not is_followed(sim, index):
            continue
        event = state.events[index]
        kind, number = sim.hardware.sources[event.source].kind, 2 * event.source + event.hit_tagged
        if oldest == NONE:
            oldest = 0 if kind == DEVICES else number
        if kind != DEVICES and kind != BURST_FAILURES:
            state.source_counts[number] += 1
            key += mixed(1, number) * (state.source_counts[number] <= most)
    for index in range(state.now.events):
        state.source_counts[2 * state.events[index].source + state.events[index].hit_tagged] = 0
    if len(sim.layout.node_of_device) > 2 and down and sim.layout.width < 8:
        cohort = state.cohorts[tagged_cohort(sim)]
        for place in range(cohort.first, cohort.first + cohort.count):
            key += mixed(2, sim.layout.block_starts[len(sim.layout.node_of_device) - 2, state.missing[place].place])
    return mixed(mixed(mixed(key, oldest), down), need)


@step
def find_forecast(sim: Simulator, key: int, first_power: float) -> int:
    """Its place in the table, or NONE. A new one is made only while learning."""
    key |= 1
    for probe in range(_PROBES):
        slot = ((key >> 20) + probe) & (FORECAST_SLOTS - 1)
        forecast = sim.state.forecasts[slot]
        if forecast.key == key:
            return slot
        if not forecast.key:
            if not sim.plan.is_learning:
                break
            forecast.key, forecast.power, forecast.first_power = key, first_power, first_power
            forecast.order, forecast.square = min(int(first_power), 1, len(sim.hardware.factor_moments) - 2), 1.0
            return slot
    return NONE


@step
def _exposure(sim: Simulator, depth: int, index: int) -> float:
    """What an offer would score over the branch's whole span, if its forecast's value were 1."""
    branch, offer = sim.state.branches[depth], sim.state.offers[index]
    forecast, exposure, log_cover = (
        sim.state.forecasts[offer.forecast],
        branch.weight * offer.per_hour,
        branch.log_exposure,
    )
    if offer.timing == DURING:
        exposure *= branch.span_hours / (forecast.power + 1)
    if forecast.power and forecast.value:
        exposure *= math.exp(min(max(forecast.power * (log_cover - forecast.log_pivot), -200.0), 200.0))
    return exposure


@step
def forecast_score(sim: Simulator, depth: int, index: int) -> float:
    slot = sim.state.offers[index].forecast
    if slot == NONE or not sim.state.forecasts[slot].value:
        return 0.0
    return _exposure(sim, depth, index) * sim.state.forecasts[slot].value


@step
def share_out(sim: Simulator, depth: int) -> None:
    """Sets how many branches each offer of a branch is to open."""
    state, plan, branch, worthwhile, all_odds = sim.state, sim.plan, sim.state.branches[depth], 0.0, 0.0
    per_score = plan.fineness / state.meter.expected_score if state.meter.expected_score else 0.0
    for index in range(branch.first_offer, branch.first_offer + branch.offers):
        offer, score = state.offers[index], forecast_score(sim, depth, index)
        offer.expected = 0.0
        if score:
            forecast = state.forecasts[offer.forecast]
            variance = min(max(forecast.square - 1, _LEAST_VARIANCE), _MOST_VARIANCE)
            offer.expected = min(score * per_score * math.sqrt(variance / forecast.cost), _MOST_BRANCHES)
            if offer.timing == AT_CHANGE:
                offer.expected = min(offer.expected, 1.0)
        offer.even = _odds_of_scouting(sim, depth, index)
        worthwhile, all_odds = worthwhile + offer.expected, all_odds + offer.even
    steps, scale = max(branch.need, 2), 1.0
    if not depth:
        scouts = plan.exploration * max(worthwhile, plan.tags_per_period)
    elif branch.is_scouting and branch.need and worthwhile < 1:
        scouts = 1 / steps if worthwhile else 1.0
        scale = (1 - scouts) / worthwhile if worthwhile else 0.0
    else:
        scouts = plan.exploration * 2 / steps * min(max(worthwhile, _LEAST_ATTENTION), 1.0)
    if depth and state.meter.work - state.meter.history_began > _RUNAWAY * plan.usual_work:
        calmer = min(1.0, 0.9 / (scale * worthwhile + scouts))
        scale, scouts = scale * calmer, scouts * calmer
    for index in range(branch.first_offer, branch.first_offer + branch.offers):
        offer = state.offers[index]
        extra = scouts * offer.even / max(all_odds, 1.0)
        if depth and per_score:  # No branch can score more than its weight.
            extra = min(
                extra,
                10
                * per_score
                * branch.weight
                * offer.per_hour
                * (branch.span_hours if offer.timing == DURING else 1.0),
            )
        offer.is_scouting = extra > offer.expected * scale or (branch.is_scouting and worthwhile < 1)
        offer.expected = offer.expected * scale + extra
    state.meter.work += 2.5 * branch.offers


@step
def _odds_of_scouting(sim: Simulator, depth: int, index: int) -> float:
    """Scouts prefer a choice that takes a symbol, is cheap and, while learning, has seldom been tried."""
    offer, odds = sim.state.offers[index], 1.0
    if offer.choice == WAIT or (offer.choice >= 0 and depth > 1 and not symbols_of_choice(offer.choice)):
        odds = 0.2
    if offer.forecast != NONE:
        forecast = sim.state.forecasts[offer.forecast]
        odds *= math.sqrt(100 / max(forecast.cost, 100.0))
        if sim.plan.is_learning:
            odds *= 1 + 16 / (1 + forecast.visits)
    return odds


@step
def learn(sim: Simulator, depth: int) -> None:
    """From the branch at this depth, which has just ended. Later reports count for more than earlier ones."""
    state, branch, parent = sim.state, sim.state.branches[depth], sim.state.branches[depth - 1]
    offer = state.offers[parent.next_offer]
    if offer.forecast == NONE:
        return
    forecast, exposure = state.forecasts[offer.forecast], _exposure(sim, depth - 1, parent.next_offer)
    forecast.visits += 1
    forecast.cost += (1 + state.meter.work - branch.began_work - branch.children_work - forecast.cost) / forecast.visits
    if not (parent.vote > 1e-100 and exposure > 0):
        return
    forecast.votes = forecast.votes * (1 - 2 / (forecast.visits + 3)) + parent.vote
    reported, weight = min(branch.forecast_score / exposure * offer.expected, 1e300), parent.vote / forecast.votes
    value, is_first = forecast.value + weight * (reported - forecast.value), not forecast.value
    if not value > 0:
        return
    forecast.square = (1 - weight) * forecast.square * (forecast.value / value) ** 2 + weight * (reported / value) ** 2
    forecast.value, say = value, weight * reported / value
    if is_first:
        forecast.log_pivot, forecast.square = parent.log_exposure, max(forecast.square, 1.5)
    if say and offer.choice >= 0:
        _learn_shape(sim, depth, say)


@step
def _learn_shape(sim: Simulator, depth: int, say: float) -> None:
    """Fits the power, and the order by which X is tilted, to the means of what scored: the cross-entropy method."""
    branch, parent, moments = sim.state.branches[depth], sim.state.branches[depth - 1], sim.hardware.factor_moments
    offer = sim.state.offers[parent.next_offer]
    forecast = sim.state.forecasts[offer.forecast]
    trust = forecast.visits / (forecast.visits + 5 * forecast.square)
    shift = say * (parent.log_exposure + branch.log_share_left - forecast.log_pivot)
    forecast.log_pivot += shift
    forecast.value *= math.exp(min(max(forecast.power * shift, -50.0), 50.0))
    if offer.timing == DURING:
        forecast.mean_log_share += say * (branch.log_share_left - forecast.mean_log_share)
        mean = trust * -forecast.mean_log_share + (1 - trust) / (forecast.first_power + 1)
        forecast.power = min(max(1 / max(mean, 1e-9) - 1, 0.0), 1.5 * forecast.first_power + 1)
    forecast.mean_factor += say * (branch.factor - forecast.mean_factor)
    if trust > 0.5 and len(moments) > 2:
        order = 0
        while order < len(moments) - 2 and moments[order + 2] / moments[order + 1] < forecast.mean_factor * 1.1:
            order += 1
        forecast.order = order
