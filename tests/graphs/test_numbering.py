import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from patsat.graphs.numbering import number_integers, plain_integers

IDS = st.integers(0, 20) | st.integers(-(2**63), 2**63 - 1)


@given(st.lists(st.tuples(IDS, IDS), min_size=1))
def test_numbers_lead_back_to_their_ids(edges):
    draft = number_integers(*np.array(edges, np.int64).T)
    assert list(zip(draft.ids[draft.sources], draft.ids[draft.targets], strict=True)) == edges
    assert draft.ids.tolist() == sorted({end for edge in edges for end in edge})


def test_ids_that_share_a_slot_stay_apart():
    sources, targets = np.random.default_rng(0).integers(0, 2**62, (2, 50_000))
    draft = number_integers(sources, targets)
    assert np.array_equal(draft.ids[draft.sources], sources)
    assert np.array_equal(draft.ids[draft.targets], targets)


@pytest.mark.parametrize("text", ["007", "+7", "-0", "7.0", "1_0", "\u0667", str(2**63), ""])
def test_only_the_usual_spelling_is_an_integer(text):
    assert plain_integers(["1", text]) is None
