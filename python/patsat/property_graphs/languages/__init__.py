"""The front ends, which turn Cypher and Gremlin text into logical plans."""
