import copy
import datetime
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import streamfilter as sf
from streamfilter._state import snapshots
from streamfilter.bank import TooManyKeysError


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    return 10 + np.sin(np.arange(300) / 9)[:, None] * [1, 2, 3] + rng.normal(0, 0.3, (300, 3))


def separately(table, t=None, **options):
    return np.column_stack([sf.Filter(**options).run(column, t) for column in table.T])


def test_interleaved_keys_equal_separate_filters(table):
    bank = sf.FilterBank(window=64)
    estimates = [[bank.update(key, x) for key, x in zip("abc", row, strict=True)] for row in table]
    assert_array_equal(estimates, separately(table, window=64))
    assert list(bank) == ["a", "b", "c"]
    assert bank["c"].estimate.value == estimates[-1][-1]


@pytest.mark.parametrize("threads", [None, 1, 5])
def test_run_in_two_parts_equals_separate_filters(table, threads):
    bank, given = sf.FilterBank(), table.copy()
    parts = [bank.run(part, threads=threads) for part in (given[:100], given[100:])]
    assert_array_equal(np.vstack(parts), separately(table))
    assert_array_equal(given, table)


@pytest.mark.parametrize("form", [np.asarray, np.ma.masked_invalid, np.ndarray.tolist])
def test_a_missing_value_touches_no_other_channel(table, form):
    holed = table.copy()
    holed[50:60, 1] = np.nan
    estimates = sf.FilterBank().run(form(holed))
    assert_array_equal(estimates[:, [0, 2]], separately(table)[:, [0, 2]])
    assert_array_equal(estimates[:, 1], sf.Filter().run(holed[:, 1]))


def test_a_frame_gives_its_labels_and_times(table):
    seconds = np.arange(300) + 5000 * (np.arange(300) >= 150)
    frame = pd.DataFrame(table, pd.to_datetime(seconds, unit="s"), ["x", "y", "z"])
    bank = sf.FilterBank()
    expected = pd.DataFrame(separately(table, seconds), frame.index, frame.columns)
    pd.testing.assert_frame_equal(bank.run(frame), expected, check_exact=True)
    assert not np.array_equal(expected, separately(table))
    assert list(bank) == ["x", "y", "z"]


@pytest.mark.parametrize("shape", [(0, 3), (3, 0)])
def test_an_empty_table_keeps_its_shape(shape):
    assert sf.FilterBank().run(np.empty(shape)).shape == shape


def test_only_filter_and_update_make_a_key():
    bank = sf.FilterBank()
    with pytest.raises(KeyError):
        bank["new"]
    assert "new" not in bank
    assert bank.filter("new") is bank["new"] is bank.filter("new")


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda bank: bank.update("new", "text"), TypeError, "not a number"),
        (lambda bank: bank.update("new", -1.0), ValueError, "negative"),
        (lambda bank: bank.update("new", 1.0, "noon"), TypeError, "t must be"),
        (lambda bank: bank.update_all({0: 1.0, "new": -1.0}), ValueError, "'new' is -1"),
        (lambda bank: bank.update_all(dict.fromkeys(range(4), 1)), TooManyKeysError, "key 3"),
        (lambda bank: bank.update(["new"], 1.0), TypeError, "key must be hashable"),
        (lambda bank: bank.update(("a", math.nan), 1.0), ValueError, "key must not be nan"),
        (lambda bank: bank.run([[1.0, 2.0], [1.0, -2.0]]), ValueError, "column 1 .* negative"),
        (lambda bank: bank.run([[1.0, 1e200]]), ValueError, "column 1 .* beyond the limit"),
        (lambda bank: bank.run([[1.0, "two"]]), TypeError, "column 1 .* text"),
        (lambda bank: bank.run([1.0, 2.0]), ValueError, "shape"),
        (lambda bank: bank.run([[1.0, 2.0], [1.0]]), ValueError, "equal lengths"),
        (lambda bank: bank.run([[1.0]], t=[1, 2]), ValueError, "t must have"),
        (lambda bank: bank.run([[1.0]], threads=0), ValueError, "threads"),
        (lambda bank: bank.run(np.ones((2, 4))), TooManyKeysError, "key 3: the limit is 3"),
        (lambda bank: bank.run(pd.DataFrame([[1, 2]], columns=[0, 0])), ValueError, "two columns"),
    ],
)
def test_a_refused_call_changes_nothing(call, error, words):
    bank = sf.FilterBank(max_keys=3, noise=sf.noise.Poisson())
    bank.update(0, 4.0)
    before = bank.to_bytes()
    with pytest.raises(error, match=words):
        call(bank)
    assert bank.to_bytes() == before


def test_a_full_bank_serves_its_keys_and_can_be_given_room():
    bank = sf.FilterBank(max_keys=2)
    bank.run([[1.0, 2.0]])
    with pytest.raises(TooManyKeysError):
        bank.update("flood", 1.0)
    assert bank.update(1, 2.0) == 2.0
    with pytest.raises(ValueError, match="max_keys"):
        bank.max_keys = 1
    del bank[0]
    bank.update("second", 1.0)
    bank.max_keys = 3
    bank.update("third", 1.0)
    assert list(bank) == [1, "second", "third"]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"window": 0}, ValueError, "window"),
        ({"window": {"a": 0}}, ValueError, "window"),
        ({"windw": 9}, TypeError, "no option 'windw'"),
        ({"lags": 2}, TypeError, "lags belongs to method='paper'"),
        ({"method": "kalman"}, ValueError, "'default' or 'paper'"),
        ({"method": "paper"}, ValueError, "cannot learn the noise"),
    ],
)
def test_bad_options_are_refused_at_once(options, error, words):
    with pytest.raises(error, match=words):
        sf.FilterBank(**options)


def through_a_file(bank, folder):
    bank.save(folder / "bank")
    return sf.load(folder / "bank")


@pytest.fixture(
    params=[
        through_a_file,
        lambda bank, _: sf.from_bytes(bank.to_bytes()),
        lambda bank, _: pickle.loads(pickle.dumps(bank)),
        lambda bank, _: copy.deepcopy(bank),
        lambda bank, _: copy.copy(bank),
    ]
)
def duplicate(request):
    return request.param


def test_a_duplicate_goes_on_alike_and_apart(table, duplicate, tmp_path):
    options = {"noise": sf.noise.Gaussian(0.3), "window": np.int64(64), "outliers": "reject"}
    bank = sf.FilterBank(max_keys=7, **options)
    bank.run(table[:100])
    twin = duplicate(bank, tmp_path)
    assert (twin.max_keys, twin.options) == (7, sf.Filter(**options).options)
    for each in (twin, bank):
        assert_array_equal(each.run(table[100:]), separately(table, **options)[100:])


def test_a_bank_of_the_papers_filters_goes_on_alike(table, duplicate, tmp_path):
    noise = sf.noise.Gaussian(0.3)
    bank = sf.FilterBank(method="paper", noise=noise, lags=2)
    estimates = np.vstack([bank.run(table[:100]), duplicate(bank, tmp_path).run(table[100:])])
    for column, readings in zip(estimates.T, table.T, strict=True):
        assert_array_equal(column, sf.GammaKernelFilter(noise, lags=2).run(readings))


def test_a_key_keeps_the_options_that_it_was_made_with(duplicate, tmp_path):
    bank = sf.FilterBank(window=32)
    bank.filter("counter", noise=sf.noise.Poisson())
    twin = duplicate(bank, tmp_path)
    expected = sf.Filter(sf.noise.Poisson(), window=32).options
    assert twin.filter("counter", window=16).options == expected
    with pytest.raises(ValueError, match="'counter' is -1"):
        twin.update_all({"other": -1.0, "counter": -1.0})
    assert list(twin) == ["counter"]
    assert twin.update("other", -1.0) == -1.0


def test_a_columns_options_reach_keys_that_come_after_a_save(duplicate, tmp_path):
    bank = sf.FilterBank(window={"depth": 16, 3: 8, None: 32}, noise={3: sf.noise.Poisson()})
    twin = duplicate(bank, tmp_path)
    keys = ["depth", ("weir", "depth"), ("depth", "flow"), 3, "3"]
    assert [twin.filter(key).options["window"] for key in keys] == [16, 16, 32, 8, 32]
    assert [key for key in keys if twin[key].noise] == [3]


def test_the_papers_filter_needs_the_noise_of_only_those_columns_that_it_meets():
    bank = sf.FilterBank(method="paper", noise={"a": sf.noise.Poisson()})
    assert sf.from_bytes(bank.to_bytes()).update("a", 3) == 3
    with pytest.raises(ValueError, match="cannot learn the noise of 'b'"):
        bank.update("b", 3)


def test_saved_keys_keep_their_types():
    keys = ["1", 2, 3.0, True, None, -math.inf, 10**30, "é\udc80", (), ("a", (4, 5.0, None))]
    bank = sf.FilterBank(window=16)
    for key in [*keys, np.int32(7), (np.float32(0.5), np.str_("b"), np.False_)]:
        bank.update(key, 1.0)
    assert repr(list(sf.from_bytes(bank.to_bytes()))) == repr([*keys, 7, (0.5, "b", False)])


def test_a_key_that_cannot_be_saved_is_named_and_the_old_file_stays(tmp_path):
    bank = sf.FilterBank()
    bank.save(tmp_path / "bank")
    bank.update(datetime.date(2024, 1, 1), 1.0)
    with pytest.raises(TypeError, match=r"datetime.date\(2024, 1, 1\) cannot be saved"):
        bank.save(tmp_path / "bank")
    assert len(sf.load(tmp_path / "bank")) == 0
    assert list(pickle.loads(pickle.dumps(bank))) == list(bank)


@pytest.mark.parametrize(
    "change", [{"keys": [0]}, {"keys": [0, 0]}, {"keys": [0, 1, 2]}, {"max_keys": 1}, {"keys": 2}]
)
def test_a_header_that_does_not_fit_is_refused(change):
    bank = sf.FilterBank(window=16)
    bank.run([[1.0, 2.0]])
    saved = snapshots.decode(bank.to_bytes())
    wrong = snapshots.Snapshot(saved.kind, {**saved.settings, **change}, saved.arrays)
    with pytest.raises(ValueError, match="damaged"):
        sf.from_bytes(snapshots.encode(wrong))


def test_a_delay_and_sigma_reach_each_filter_by_every_way_in(table):
    sigmas, delays = np.random.default_rng(1).uniform(0.1, 1, table.shape), {0: 4, 2: 1}
    sigmas[50], sigmas[60] = np.inf, np.nan
    alone = [sf.Filter(delay=delays.get(key, 0)) for key in range(3)]
    expected = np.transpose([f.run(table[:, n], sigma=sigmas[:, n]) for n, f in enumerate(alone)])
    banks = [sf.FilterBank(delay=delays) for _ in range(5)]
    rows = list(zip(table, sigmas, strict=True))
    results = [
        [[banks[0].update(n, x[n], sigma=own[n]) for n in range(3)] for x, own in rows],
        [
            list(banks[1].update_all(dict(enumerate(x)), sigma=dict(enumerate(own))).values())
            for x, own in rows
        ],
        banks[2].run(table, sigma=sigmas),
        banks[3].run(table, sigma=dict(enumerate(sigmas.T))),
        banks[4].run(pd.DataFrame(table), sigma=pd.DataFrame(sigmas)[[2, 0, 1]]),
    ]
    for bank, result in zip(banks, results, strict=True):
        assert_array_equal(result, expected)
        saved = bank.to_bytes()
        for owed in (bank.flush(), sf.from_bytes(saved).flush()):
            assert [owed[n].tolist() for n in range(3)] == [f.flush().tolist() for f in alone]
        assert bank.to_bytes() == saved


def test_one_sigma_for_each_row_serves_every_column(table):
    sigmas = np.random.default_rng(1).uniform(0.1, 1, len(table))
    expected = np.transpose([sf.Filter().run(column, sigma=sigmas) for column in table.T])
    assert_array_equal(sf.FilterBank().run(table, sigma=sigmas), expected)
    bank = sf.FilterBank()
    rows = [
        bank.update_all(dict(enumerate(x)), sigma=s) for x, s in zip(table, sigmas, strict=True)
    ]
    assert_array_equal(pd.DataFrame(rows), expected)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda bank: bank.update(0, 1.0, sigma=0), "sigma is 0"),
        (lambda bank: bank.update(1, 1.0, sigma=-1), "sigma is -1"),
        (lambda bank: bank.update_all({0: 1, 1: 2}, sigma={0: 1, 1: 0}), "sigma of 1 is 0"),
        (lambda bank: bank.update_all({0: 1}, sigma={"typo": 1}), "sigma is for 'typo'"),
        (lambda bank: bank.run([[1, 2], [3, 4]], sigma=[[1, 1], [1, 0]]), r"sigma\[1\]\[1\] is 0"),
        (lambda bank: bank.run([[1, 2]], sigma={1: [1, 1]}), "each of the 1 rows, not 2"),
        (lambda bank: bank.run([[1, 2]], sigma=[[1, 1, 1]]), "sigma has 3 columns"),
        (lambda bank: bank.run([[1, 2]], sigma="error"), "sigma cannot name one"),
    ],
)
def test_a_refused_sigma_changes_nothing(call, words):
    bank = sf.FilterBank(delay=2)
    bank.update(0, 5.0)
    before = bank.to_bytes()
    with pytest.raises((ValueError, TypeError), match=words):
        call(bank)
    assert bank.to_bytes() == before


def test_a_bank_of_the_papers_filter_refuses_sigma_and_gains_no_key():
    bank = sf.FilterBank(method="paper", noise="gamma:9")
    for call, arguments in [
        (bank.update, ("a", 1.0)),
        (bank.update_all, ({"a": 1.0},)),
        (bank.run, ([[1.0]],)),
    ]:
        with pytest.raises(ValueError, match="takes no sigma"):
            call(*arguments, sigma=1.0)
    assert list(bank) == []
