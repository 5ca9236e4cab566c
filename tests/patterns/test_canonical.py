import pytest
from hypothesis import given

import patsat
from helpers import chances
from oracle import Shape
from patsat.patterns import automorphism_count, canonical
from patsat.patterns.containment import automorphisms


def random_shape(chance):
    directed, labels = chance.random() < 0.4, chance.choice(["", "xy"])
    shape = Shape.random(chance, chance.randint(1, 6), directed, labels, chance.random() < 0.7)
    return shape.with_ghost(chance) if chance.random() < 0.2 else shape


@given(chances)
def test_the_canonical_form_does_not_depend_on_the_numbering(chance):
    graph = patsat.Pattern(str(random_shape(chance))).graph
    assert canonical(graph.select(chance.sample(range(graph.size), graph.size))) == canonical(graph)


@given(chances)
def test_automorphisms_agree_with_the_oracle(chance):
    shape = random_shape(chance)
    graph = patsat.Pattern(str(shape)).graph
    assert automorphisms(graph) == shape.symmetries()
    assert automorphism_count(graph) == len(shape.symmetries())


@pytest.mark.parametrize(
    ("query", "directed", "members"),
    [
        ("motifs(1)", False, 1),
        ("motifs(5)", False, 21),
        ("motifs(6)", False, 112),
        ("motifs(3)", True, 13),
        ("motifs(4)", True, 199),
        ("quasicliques(4, 0.5)", False, 3),
        ("quasicliques(6, 0.8)", False, 4),
        ("quasicliques(6, 0.6)", False, 19),
        ("quasicliques(12, 1)", False, 1),
        ("near(house, 0)", False, 1),
        ("near(house, 1)", False, 5),
        ("near(clique(4), 9)", False, 6),
    ],
)
def test_families_have_their_known_sizes(query, directed, members):
    assert len(patsat.parse_query(query, directed=directed).results) == members
