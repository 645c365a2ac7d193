"""Streams whose signal and noise belong together, by the way that the device works."""

from dataclasses import replace

import numpy as np

from training.simulator import events, faults, noises, signals
from training.simulator.draws import Draws, lagged
from training.simulator.stream import GAMMA, POISSON, Stream, placed


def brief(draws: Draws, length: int) -> Stream:
    """Events, switching or tones, which stand well out of their noise or have none."""
    kind = draws.pick(events.BRIEF_KINDS)
    shape, is_tone = kind(draws, length), kind is events.tones
    height = draws.size(2, 300) if is_tone else draws.size(8, draws.pick({60: 5, 2000: 4}))
    truth = height * shape
    if not is_tone and draws.chance(0.3):  # A load that is on is never quite steady.
        truth *= 1 + draws.size(0.003, 0.05) * draws.autoregression(length, draws.size(0.2, 20))
    if draws.chance(0.4 if is_tone else 0.2):
        slow = draws.pick({signals.drift: 3, signals.wander: 1})(draws, length)
        truth += (slow.pace > 15) * height * draws.size(0.03, 4 if is_tone else 0.5) * slow.values
    if draws.chance(0.2):
        readings = truth
    else:
        noise = draws.standard_normal(length)
        readings = truth + (noises.smoothed(draws, length, 4) if draws.chance(0.12) else noise)
        readings = faults.rounded(draws, readings / 2) * 2 if draws.chance(0.1) else readings
    sound = readings
    if draws.chance(0.06):
        readings = faults.with_codes(draws, readings)
    if draws.chance(0.6):
        return Stream(readings, truth, faulty=readings != sound)
    sign, offset = draws.pick({1: 3, -1: 1}), height * draws.size(0.05, 8)
    return Stream(offset + sign * readings, offset + sign * truth, faulty=readings != sound)


def clocked(draws: Draws, length: int) -> Stream:
    """A digital output on a beat. Only that beat tells it from a last digit's flicker."""
    period = round(draws.size(5, 120))
    on = (np.arange(length) + draws.integers(period)) % period < draws.pick({1: 3, 2: 1})
    truth = draws.size(0.2, 12) + draws.pick({1: 3, -1: 1}) * on
    noise = draws.chance(0.4) * draws.size(0.0005, 0.05) * draws.standard_normal(length)
    return Stream(truth + noise, truth)


def on_change(draws: Draws, length: int) -> Stream:
    """A plug that sends its power while it works, and one zero before it falls silent."""
    is_timed = draws.chance(0.5)
    on = events.work_and_rest(draws, length)
    if is_timed and draws.chance(0.5):  # The silence tells, so the spells need keep no time.
        on = 1.0 * (draws.random(length) > draws.size(0.005, 0.15))
    spells = np.cumsum(1 - on).astype(int)
    loads = draws.lognormal(0, draws.chance(0.4) * draws.size(0.01, 0.4), spells[-1] + 1)
    truth = draws.size(12, 2000) * on * loads[spells]
    readings = truth + draws.chance(0.8) * on * draws.standard_normal(length)
    readings = np.round(readings) if draws.chance(0.2) else readings
    waits = draws.gamma(regularity := draws.size(3, 1000), 1 / regularity, length)
    waits[1:] += (np.diff(on) > 0) * draws.size(10, 2000) * draws.uniform(0.5, 1.5, length - 1)
    return Stream(readings, truth, times=np.cumsum(waits) if is_timed else None)


def sparse_amounts(draws: Draws, length: int) -> Stream:
    """Rain or sales among exact zeros. Unlike rare counts, the amounts are of many sizes."""
    occurs = draws.spells(
        length, draws.size(0.005, 0.25), draws.pick({1.0: 5, draws.size(1, 8): 5})
    )
    usual = draws.size(3, 100)
    amounts = draws.pick({"uniform": 1, "skewed": 1, "counted": 1})
    amounts = {
        "uniform": draws.uniform(0, 2 * usual, length),
        "skewed": usual * draws.lognormal(0, draws.uniform(0.4, 1.3), length),
        "counted": 1.0 * draws.poisson(usual**0.7 + 1, length),
    }[amounts]
    truth = occurs * (np.ceil(amounts) if draws.chance(0.7) else amounts)
    return Stream(truth, truth)


def coarse(draws: Draws, length: int) -> Stream:
    """A thermometer whose last digit is larger than its noise. It may garble a reading."""
    kinds = {signals.drift: 4, signals.wander: 2, signals.trend: 1.5, signals.ramps: 1.5}
    while (signal := draws.pick(kinds)(draws, length)).pace < 12:
        pass
    truth = (
        draws.size(12, 3000)
        + draws.sign() * draws.size(0.15, draws.pick({30: 4, 1000: 1})) * signal.values
    )
    noise = draws.standard_normal(length)
    noise = noises.with_tails(draws, noise) if draws.chance(0.3) else noise
    sound = readings = np.round(truth + draws.size(0.03, 0.6) * noise)
    if draws.chance(0.45):
        garbled = draws.random(length) < draws.size(0.001, 0.02)
        wrong = draws.sign() * draws.size(6, 300) * (1 + draws.size(0.01, 0.3) * noise)
        readings = np.where(garbled, np.round(sound + wrong), sound)
    elif draws.chance(0.3):
        readings = np.round(faults.stuck(draws, sound))
    return Stream(readings, truth, faulty=readings != sound)


def total(draws: Draws, length: int) -> Stream:
    """A meter that only rises, but now and then reads zero."""
    busy = draws.random(length) < draws.size(0.05, 2)
    used = np.cumsum(busy * draws.gamma(shape := draws.size(0.7, 100), 1 / shape, length))
    truth = draws.size(1000, 1e6) + draws.size(0.3, 50) * used
    truth = np.floor(truth) if draws.chance(0.5) else truth
    faulty = draws.random(length) < draws.chance(0.7) * draws.size(0.001, 0.02)
    return Stream(np.where(faulty, 0.0, truth), truth, faulty=faulty)


def ranger(draws: Draws, length: int) -> Stream:
    """A sonar, which loses its target more often in some stretches, and then reads anything."""
    kinds = {signals.drift: 2, signals.ramps: 3, signals.moves: 1, signals.wander: 1}
    while (signal := draws.pick(kinds)(draws, length)).pace < 20:
        pass
    truth = draws.size(8, 1500) * (signal.values - signal.values.min() + draws.size(0.1, 3))
    noise = noises.smoothed(draws, length, 10) if draws.chance(0.4) else draws.normal(size=length)
    sound = faults.rounded(draws, truth + noise) if draws.chance(0.4) else truth + noise
    difficulty = truth / truth.max() if draws.chance(0.6) else faults.phases(draws, length)
    share = draws.uniform(0.05, 0.6) * difficulty ** draws.uniform(0.5, 3)
    luck = lagged(draws.standard_normal(length), draws.size(0.1, 1.2))
    faulty = np.argsort(np.argsort(luck)) / length < share
    wrong = [truth * draws.random(length), truth * draws.uniform(1, 3, length), np.zeros(length)]
    kind = draws.choice(3, length, p=draws.dirichlet([1.5, 0.5, 0.5]))
    return Stream(np.where(faulty, np.choose(kind, wrong), sound), truth, faulty=faulty)


def shifted(draws: Draws, length: int) -> Stream:
    """A quiet sensor that is now and then moved far, and whose rare spikes are about as large."""
    size, slow = draws.size(8, draws.pick({60: 1, 3000: 1})), signals.drift(draws, length)
    epochs = draws.epochs(length, draws.size(100, 700))
    spread, one_way = draws.size(0.01, 0.7), draws.chance(0.4)

    def leaps(count: int) -> np.ndarray:
        signs = 1 if one_way else draws.choice([-1, 1], count)
        return size * signs * draws.lognormal(0, spread, count)

    truth = np.cumsum(leaps(epochs[-1] + 1))[epochs] + (slow.pace > 15) * 3 * slow.values
    faulty = draws.spells(length, draws.size(0.001, 0.015), draws.pick({1.0: 3, 1.3: 1}))
    readings, sign = truth + draws.standard_normal(length) + faulty * leaps(length), draws.sign()
    return placed(draws, sign * readings, sign * truth, faulty)


def chaotic(draws: Draws, length: int) -> Stream:
    """A map, under gamma noise, as counts, under plain noise or clean."""
    truth = signals.one_hump(draws, length) + draws.chance(0.5) * draws.size(0.02, 2)
    noise = draws.pick({"gamma": 4, "counts": 1.5, "plain": 3, "none": 1})
    if noise == "gamma":
        return Stream(truth * draws.gamma(k := draws.size(10, 2000), 1 / k, length), truth, GAMMA)
    truth = truth / truth.std() * draws.size(3, 300)
    if noise == "counts":
        return Stream(1.0 * draws.poisson(5 * truth), 5 * truth, POISSON)
    return placed(draws, truth + (noise == "plain") * draws.standard_normal(length), truth)


def speckled(draws: Draws, length: int) -> Stream:
    """A quick signal that recurs, under strong gamma or count noise. Only the kernel can help."""
    kinds = {signals.chaos: 6, signals.waveform: 1}
    while (signal := draws.pick(kinds)(draws, length)).pace > 3:
        pass
    truth = signal.values - signal.values.min() + draws.size(0.03, 1.5)
    shape = draws.size(4, 150)
    if draws.chance(0.8):
        return Stream(truth * draws.gamma(shape, 1 / shape, length), truth, GAMMA)
    truth *= shape / truth.mean()
    return Stream(1.0 * draws.poisson(truth), truth, POISSON)


def mostly_empty(draws: Draws, stream: Stream) -> Stream:
    """A slow sensor's column in a quick logger's table."""
    rows, every = np.arange(len(stream.readings)), draws.integers(2, 21)
    filled = rows % every == 0 if draws.chance(0.7) else draws.random(len(rows)) < 1 / every
    return replace(stream, readings=np.where(filled, stream.readings, np.nan))


DEVICES = {
    brief: 66,
    clocked: 7,
    on_change: 7,
    sparse_amounts: 5,
    coarse: 14,
    total: 2.5,
    ranger: 15,
    shifted: 11,
    chaotic: 10,
    speckled: 15,
}
