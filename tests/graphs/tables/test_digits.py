import pytest
from hypothesis import given
from hypothesis import strategies as st

from patsat.graphs.tables.digits import integer_columns

NUMBERS = st.integers(1, 19).flatmap(lambda digits: st.integers(0, min(10**digits, 2**63) - 1))


@given(
    st.lists(st.tuples(NUMBERS, NUMBERS), min_size=1),
    st.sampled_from([(" ", " "), (" ", " \t "), ("\t", "\t"), (",", ","), (",", ", ")]),
    st.booleans(),
)
def test_columns_equal_the_numbers_written(rows, delimiters, weighted):
    delimiter, gap = delimiters
    text = "\n".join(f"{a}{gap}{b}{f'{gap}-0.5' * weighted}" for a, b in rows)
    targets, sources = integer_columns(text.encode(), delimiter, 2 + weighted, [1, 0])
    assert list(zip(sources.tolist(), targets.tolist(), strict=True)) == rows


@pytest.mark.parametrize(
    "line",
    ["07 1", "1 2x", "1 :", "/ 1", "1", "1 2 3", "1\n2", "1 2 3\n4", "1 2  3 4", "123456789x 1"],
)
def test_anything_irregular_is_declined(line):
    assert integer_columns(f"5 6\n{line}\n7 8\n".encode(), " ", 2, [0, 1]) is None


@pytest.mark.parametrize("number", [2**63, 10**19, 2**64 + 5])
def test_a_number_past_64_bits_is_declined(number):
    assert integer_columns(f"1 {number}\n".encode(), " ", 2, [0, 1]) is None


@pytest.mark.parametrize("position", range(13))
def test_a_stray_byte_matters_only_in_a_chosen_column(position):
    cell = "1234567890123"[:position] + "x" + "1234567890123"[position + 1 :]
    block = f"{cell} 7 8\n5 60000 9\n".encode()
    assert integer_columns(block, " ", 3, [0, 1]) is None
    assert [c.tolist() for c in integer_columns(block, " ", 3, [1, 2])] == [[7, 60000], [8, 9]]
