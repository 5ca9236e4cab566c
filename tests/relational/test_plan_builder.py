"""Plans built directly give what the same queries give in Cypher."""

import pytest

from patsat.property_graphs import PlanBuilder, cypher
from patsat.support.errors import PatsatError

PEOPLE = PlanBuilder().vertex("a", "Person")
FRIENDS = PEOPLE.edge("a", "b", "KNOWS", directed=False)

PLANS = {
    "MATCH (a:Person)-[:KNOWS]-(b) RETURN a, b": FRIENDS,
    "MATCH (a:Person)-[:KNOWS]-(b)-[:KNOWS]-(c) RETURN count(*) AS n": (
        FRIENDS.edge("b", "c", "KNOWS", directed=False).where("a <> c").select("count(*) AS n")
    ),
    "MATCH (a:Person)-[r*2..]->(b) WHERE a.age > 30 RETURN size(r) AS n": (
        PEOPLE.edge("a", "b", name="r", hops=(2, None))
        .where("a.age > $least", least=30)
        .select("size(r) AS n")
    ),
    "MATCH ACYCLIC (a:Person)-[*2..3]-(b) RETURN a, b": (
        PEOPLE.edge("a", "b", directed=False, hops=(2, 3), mode="acyclic")
    ),
    "MATCH allShortestPaths((a:Person)-[r*]->(b)) RETURN a, b, r": (
        PEOPLE.edge("a", "b", name="r", hops=(1, None), mode="all shortest")
    ),
    "MATCH (a:Person) OPTIONAL MATCH (a)-[:WROTE]->(p) RETURN a, p": (
        PEOPLE.join(PlanBuilder().edge("a", "p", "WROTE"), optional=True)
    ),
    "MATCH (a:Person)-[:KNOWS]-(b) MATCH (a)-[:KNOWS]-(b) RETURN a, b": FRIENDS.join(FRIENDS),
    "MATCH (a:Person) RETURN a UNION ALL MATCH (a:City) RETURN a": (
        PEOPLE.union(PlanBuilder().vertex("a", "City"))
    ),
    "MATCH (a:Person) RETURN a.name AS name ORDER BY name DESC SKIP 1 LIMIT 2": (
        PEOPLE.select("a.name AS name").order_by("name DESC").limit(2, skip=1)
    ),
}


@pytest.mark.parametrize(("query", "plan"), PLANS.items(), ids=range(len(PLANS)))
def test_plans_agree_with_cypher(social, backend, query, plan):
    frames = plan.run(social, backend=backend), cypher(query, social, backend=backend)
    built, written = (sorted(map(repr, frame.to_dict("records"))) for frame in frames)
    assert built == written != []


def test_order_and_limit_keep_the_columns_in_place(social):
    plan = PEOPLE.select("a.name AS name, a.age AS age").order_by("age").limit(1)
    assert plan.run(social).to_numpy(object).tolist() == [["p6", 23]]


def test_bad_plans_are_refused():
    with pytest.raises(PatsatError, match=r"'z\.age > 1', line 1, column 1: the variable z"):
        PEOPLE.where("z.age > 1")
    with pytest.raises(PatsatError, match="different variables"):
        PEOPLE.union(FRIENDS)
    with pytest.raises(PatsatError, match="the least and the most"):
        PEOPLE.edge("a", "b", hops=(-1, 2))


@pytest.mark.parametrize(
    ("hops", "mode", "message"),
    [
        ((1, 2), "short", "there is no mode 'short'"),
        (None, "simple", "is for a path"),
        ((1, None), "walk", "walks have no end"),
        ((2, 3), "shortest", "is 0 or 1"),
    ],
)
def test_a_mode_must_suit_the_hops(hops, mode, message):
    with pytest.raises(PatsatError, match=message):
        PEOPLE.edge("a", "b", hops=hops, mode=mode)
