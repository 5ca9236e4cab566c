"""Extraction against exhaustive search, which shares no code with it."""

import random
from fractions import Fraction
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from patsat.extraction import extract
from patsat.extraction.exact import Span
from patsat.extraction.tableau import PRIMES


def rank(vectors):
    remaining = [{key: Fraction(c) for key, c in vector.items() if c} for vector in vectors]
    found = 0
    while remaining := [vector for vector in remaining if vector]:
        first = remaining.pop()
        key = min(first)
        found += 1
        for vector in remaining:
            factor = vector.get(key, 0) / first[key]
            for other, coefficient in first.items():
                vector[other] = vector.get(other, 0) - factor * coefficient
                if not vector[other]:
                    del vector[other]
    return found


def cost_of(terms, prices):
    return sum({r: cost for term in terms for r, cost in prices[term].items()}.values())


def spans(terms, rows, identities):
    known = [*identities, *({term: 1} for term in terms)]
    return rank(known) == rank(known + rows)


def least_cost(rows, identities, prices):
    subsets = [s for size in range(len(prices) + 1) for s in combinations(prices, size)]
    subsets.sort(key=lambda subset: cost_of(subset, prices))
    return next(cost_of(subset, prices) for subset in subsets if spans(subset, rows, identities))


def random_instance(seed, draw_cost):
    chance = random.Random(seed)
    terms = chance.sample(range(40), chance.randint(3, 9))

    def combination(among, most):
        chosen = chance.sample(among, chance.randint(1, min(most, len(among))))
        return {term: chance.choice([1, 1, -1, -1, 2, -3, Fraction(1, 2)]) for term in chosen}

    identities = [combination(terms, 5) for _ in range(chance.randint(0, len(terms) - 1))]
    tables = {f"table {n}": draw_cost(chance) for n in range(3)}
    prices = {
        term: ({term: draw_cost(chance)} if chance.random() < 0.7 else {})
        | {table: cost for table, cost in tables.items() if chance.random() < 0.3}
        for term in terms[chance.randint(0, 2) :]
    }
    rows = [combination(list(prices), 3) for _ in range(chance.randint(1, 3))]
    return rows, identities, prices


def check_plan(result, rows, identities, prices):
    """The derivation leads from each row to its plan, and the cost is that of the terms used."""
    for number, (asked, planned) in enumerate(zip(rows, result.rows, strict=True)):
        total = dict(asked)
        for identity, multiplier in result.derivation(number).items():
            for term, coefficient in identities[identity].items():
                total[term] = total.get(term, 0) + multiplier * coefficient
        assert {term: c for term, c in total.items() if c} == planned
        assert all(type(coefficient) is Fraction for coefficient in planned.values())
    assert result.cost == pytest.approx(cost_of(set().union(*result.rows), prices))
    assert result.lower_bound <= result.cost <= cost_of(set().union(*rows), prices) * (1 + 1e-12)


@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_integer_costs_equal_exhaustive_search(seed):
    instance = random_instance(seed, lambda chance: chance.randint(0, 9))
    result = extract(*instance, time_limit=20)
    check_plan(result, *instance)
    assert result.optimal
    assert result.cost == result.lower_bound == least_cost(*instance)
    assert type(result.cost) is int


@settings(max_examples=80)
@given(st.integers(0, 10**6))
def test_costs_over_eleven_orders_of_magnitude_equal_exhaustive_search(seed):
    instance = random_instance(seed, lambda chance: 10 ** chance.uniform(-5, 6))
    result = extract(*instance, time_limit=20)
    check_plan(result, *instance)
    assert result.optimal
    assert result.cost == pytest.approx(least_cost(*instance), rel=1e-8)


@given(st.integers(0, 10**6))
def test_no_time_still_gives_a_right_plan_and_a_true_bound(seed):
    instance = random_instance(seed, lambda chance: chance.randint(0, 9))
    result = extract(*instance, time_limit=0)
    check_plan(result, *instance)
    least = least_cost(*instance)
    assert result.lower_bound <= least + 1e-9
    assert not result.optimal or result.cost == least


def own(*costs):
    return {term: {term: cost} for term, cost in enumerate(costs)}


def test_one_dearer_term_replaces_several_cheap_ones():
    result = extract([{0: 1, 1: 1}], [{0: 1, 1: 1, 2: -2}], own(3, 3, 5), 5)
    assert (result.rows, result.cost) == ([{2: 2}], 5)


def test_a_table_is_bought_when_several_terms_share_it():
    prices = own(4, 4) | {2: {"table": 7}, 3: {"table": 7}}
    result = extract([{0: 1}, {1: 1}], [{0: 1, 2: -1}, {1: 1, 3: -1}], prices, 5)
    assert (result.rows, result.cost) == ([{2: 1}, {3: 1}], 7)


def test_a_term_without_a_price_links_identities_but_is_not_used():
    result = extract([{0: 1}], [{0: 1, 7: -2}, {7: 1, 1: -3}], own(5, 1), 5)
    assert result.rows == [{1: 6}]
    assert result.derivation(0) == {0: -1, 1: -2}


def test_equal_costs_prefer_fewer_terms_then_lower_ids():
    prices = {0: {}, 1: {}, 2: {"t": 5}, 3: {"t": 5}, 4: {"t": 5}, 5: {"dear": 9}}
    identities = [{5: 1, 2: -1, 0: -1, 1: -1}, {5: 1, 4: -1}, {5: 1, 3: -1}]
    assert extract([{5: 1}], identities, prices, 5).rows == [{3: 1}]


def test_rows_that_are_zero_cost_nothing():
    result = extract([{0: 1, 1: -1}, {}, {0: 0}], [{0: 1, 1: -1}], own(2, 3), 5)
    assert (result.rows, result.cost, result.optimal) == ([{}, {}, {}], 0, True)
    assert extract([], [], {}, 5).rows == []


def test_huge_coefficients_and_costs_stay_exact():
    huge = Fraction(10**40 + 1, 3**50)
    result = extract([{0: huge}], [{0: 7, 1: -(10**30)}], own(10**20, 10**17 + 1), 5)
    assert (result.rows, result.cost) == ([{1: huge * 10**30 / 7}], 10**17 + 1)


@pytest.mark.parametrize("unlucky", [PRIMES[0], Fraction(1, PRIMES[0])])
def test_a_coefficient_that_the_prime_divides_is_not_lost(unlucky):
    result = extract([{0: unlucky, 1: 1}], [{0: 1, 2: -1}], own(9, 1, 2), 5)
    assert result.rows == [{1: 1, 2: unlucky}]


def test_the_search_stops_when_it_could_not_save_the_time_that_it_takes():
    instance = [{0: 1}], [{0: 1, 1: -1, 2: -1}], own(9e-9, 3e-9, 2e-9)
    assert extract(*instance, 20).optimal
    hurried = extract(*instance, 20, costs_are_seconds=True)
    assert hurried.rows == [{1: 1, 2: 1}]
    assert not hurried.optimal


def test_a_plan_of_other_terms_than_the_seeds_is_solved_without_elimination(monkeypatch):
    """Term 100 + n is the sum of the terms up to n. Those are cheaper alone, and so the seeds."""
    identities = [dict.fromkeys(range(n + 1), 1) | {100 + n: -1} for n in range(30)]
    prices = {n: {n: 1.5} for n in range(30)}
    prices |= {100 + n: {"all": 2, 100 + n: 0.01} for n in range(30)}
    reduce, widths = Span._reduce, []
    monkeypatch.setattr(Span, "_reduce", lambda own, v: widths.append(len(v)) or reduce(own, v))
    plan = extract([{n: Fraction(1)} for n in range(1, 30)], identities, prices, time_limit=5)
    assert plan.rows == [{100 + n: 1, 99 + n: -1} for n in range(1, 30)]
    assert max(widths) == 2
