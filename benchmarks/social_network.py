"""A seeded social network with the schema, and the files, of LDBC's Social Network Benchmark.

It is not LDBC's generator, and results on it are no LDBC benchmark. Its proportions are roughly
those of LDBC's data: degrees are skewed, friends tend to live near each other, and most replies and
likes come from friends.

    python -m benchmarks.social_network FOLDER --persons 3000
"""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

DAY = 86_400_000
START, END = 1_262_304_000_000, 1_356_998_400_000
"""The years 2010 to 2012, in milliseconds since 1970."""

CONTINENTS, COUNTRIES, CITIES = 6, 110, 1_340
COMPANIES, UNIVERSITIES, TAG_CLASSES, TAGS = 1_500, 6_400, 70, 16_000
FRIENDS, FORUMS, POSTS, COMMENTS, MEMBERS, LIKES = 15, 9, 90, 150, 130, 150
"""For each person."""

Tables = dict[str, pd.DataFrame]


class _Network:
    """Vertices are numbered from 0 in each table, but comments follow the posts."""

    def __init__(self, persons: int, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.tables: Tables = {}
        self.persons = persons
        self._static()
        self._persons()
        self._forums()
        self._messages()

    def skewed(self, count: int, size: int) -> Any:
        """Numbers below `count`, of which the low ones are the likelier."""
        return (count * self.random.random(size) ** 2.5).astype(np.int64)

    def later(self, times: Any, mean_days: float) -> Any:
        return times + 1 + self.random.exponential(mean_days * DAY, len(times)).astype(np.int64)

    def names(self, prefix: str, numbers: Any) -> Any:
        return prefix + pd.Series(numbers).astype(str)

    def vertices(self, name: str, ids: Any, /, **columns: Any) -> None:
        self.tables[name] = pd.DataFrame({"id": ids, **columns})

    def edges(self, name: str, sources: Any, targets: Any, **columns: Any) -> None:
        ends = [f"{end.capitalize()}.id" for end in name.split("_")[::2]]
        frame = pd.DataFrame({0: sources, 1: targets, **columns}).drop_duplicates([0, 1])
        self.tables[name] = frame.set_axis([*ends, *columns], axis=1)

    def friend_of(self, persons: Any) -> Any:
        """A friend of each of these persons, or anyone where one has none."""
        first, count = self.firsts[persons], np.diff(self.firsts)[persons]
        chosen = self.friends.take(first + self.random.integers(count + (count == 0)), mode="clip")
        return np.where(count > 0, chosen, (persons + 1) % self.persons)

    def _static(self) -> None:
        sizes = {"continent": CONTINENTS, "country": COUNTRIES, "city": CITIES}
        kinds, places = np.repeat(list(sizes), list(sizes.values())), np.arange(sum(sizes.values()))
        named = self.names("Place_", places)
        self.vertices("place", places, name=named, url="http://place/" + named, type=kinds)
        _, self.countries, self.cities = np.split(places, [CONTINENTS, CONTINENTS + COUNTRIES])
        self.country_of = self.countries[np.sort(self.skewed(COUNTRIES, CITIES))]
        wholes = np.concatenate([self.countries % CONTINENTS, self.country_of])
        self.edges("place_isPartOf_place", places[CONTINENTS:], wholes)

        ids = np.arange(COMPANIES + UNIVERSITIES)
        kinds, named = np.where(ids < COMPANIES, "company", "university"), self.names("Org_", ids)
        self.vertices("organisation", ids, type=kinds, name=named, url="http://org/" + named)
        seats = self.countries[self.skewed(COUNTRIES, COMPANIES)]
        seats = np.concatenate([seats, self.random.choice(self.cities, UNIVERSITIES)])
        self.edges("organisation_isLocatedIn_place", ids, seats)

        for table, count in (("tagclass", TAG_CLASSES), ("tag", TAGS)):
            named = self.names(f"{table.capitalize()}_", np.arange(count))
            self.vertices(table, np.arange(count), name=named, url=f"http://{table}/" + named)
        classes = np.arange(1, TAG_CLASSES)
        self.edges("tagclass_isSubclassOf_tagclass", classes, (classes - 1) // 4)
        self.edges("tag_hasType_tagclass", np.arange(TAGS), self.random.choice(classes, TAGS))

    def _persons(self) -> None:
        random, count, ids = self.random, self.persons, np.arange(self.persons)
        self.joined = random.integers(START, END - 200 * DAY, count)
        self.vertices(
            "person",
            ids,
            firstName=self.names("First", self.skewed(400, count)),
            lastName=self.names("Last", self.skewed(1_000, count)),
            gender=random.choice(["female", "male"], count),
            birthday=DAY * random.integers(3_650, 7_300, count),
            creationDate=self.joined,
            locationIP=self.names("10.0.0.", ids % 256),
            browserUsed=random.choice(["Chrome", "Firefox", "Safari"], count),
            language=random.choice(["en", "es;en", "zh;en", "de"], count),
            email=self.names("person", ids) + "@example.org",
        )
        homes = np.sort(random.integers(CITIES, size=count))
        self.home_country = self.country_of[homes]
        self.edges("person_isLocatedIn_place", ids, self.cities[homes])

        activity = random.lognormal(0, 1, count)
        self.activity = activity / activity.sum()
        one, other = random.choice(count, (2, FRIENDS * count), p=self.activity)
        near = (one + random.integers(1, 60, len(one))) % count
        other = np.where(random.random(len(one)) < 0.5, near, other)
        one, other = np.unique(np.sort([one, other], axis=0)[:, one != other], axis=1)
        met = self.later(np.maximum(self.joined[one], self.joined[other]), 30)
        self.edges("person_knows_person", one, other, creationDate=met)
        owners = np.concatenate([one, other])
        self.friends = np.concatenate([other, one])[np.argsort(owners, kind="stable")]
        self.firsts = np.cumsum([0, *np.bincount(owners, minlength=count)])

        fans = random.integers(count, size=23 * count)
        self.edges("person_hasInterest_tag", fans, self.skewed(TAGS, len(fans)))
        students, workers = ids[random.random(count) < 0.8], random.integers(count, size=2 * count)
        schools = COMPANIES + random.integers(UNIVERSITIES, size=len(students))
        years = random.integers(2000, 2013, len(workers))
        self.edges("person_studyAt_organisation", students, schools, classYear=years[students])
        firms = random.integers(COMPANIES, size=len(workers))
        self.edges("person_workAt_organisation", workers, firms, workFrom=years)

    def _forums(self) -> None:
        ids = np.arange(FORUMS * self.persons)
        self.moderators = self.random.choice(self.persons, len(ids), p=self.activity)
        self.opened = self.later(self.joined[self.moderators], 60)
        self.vertices("forum", ids, title=self.names("Forum ", ids), creationDate=self.opened)
        self.edges("forum_hasModerator_person", ids, self.moderators)
        tagged = self.random.choice(ids, 3 * len(ids))
        self.edges("forum_hasTag_tag", tagged, self.skewed(TAGS, len(tagged)))
        self.clubs = self.skewed(len(ids), MEMBERS * self.persons)
        self.members = self.friend_of(self.moderators[self.clubs])
        dates = self.later(np.maximum(self.opened[self.clubs], self.joined[self.members]), 30)
        self.edges("forum_hasMember_person", self.clubs, self.members, joinDate=dates)

    def _messages(self) -> None:
        random = self.random
        memberships = random.integers(len(self.clubs), size=POSTS * self.persons)
        forums, posts = self.clubs[memberships], len(memberships)
        is_own = random.random(posts) < 0.7
        authors = np.where(is_own, self.moderators[forums], self.members[memberships])
        dates = self.later(np.maximum(self.opened[forums], self.joined[authors]), 60)
        parents, level = np.full(posts, -1), np.arange(posts // 4)
        for share in (0.5, 0.3, 0.15, 0.05):
            replied = random.choice(level, int(share * COMMENTS * self.persons))
            level = len(authors) + np.arange(len(replied))
            parents = np.concatenate([parents, replied])
            authors = np.concatenate([authors, self.friend_of(authors[replied])])
            dates = np.concatenate([dates, self.later(dates[replied], 0.3)])

        ids = np.arange(len(authors))
        content = self.names("About message ", ids) + random.choice(
            ["", ", at length" * 8], len(ids)
        )
        is_photo = (ids < posts) & (ids >= posts // 4)
        columns = pd.DataFrame(
            {
                "imageFile": (self.names("photo", ids) + ".jpg").where(is_photo),
                "creationDate": dates,
                "locationIP": self.names("10.0.0.", authors % 256),
                "browserUsed": random.choice(["Chrome", "Firefox", "Safari"], len(ids)),
                "language": pd.Series(random.choice(["en", "es", "zh"], len(ids))).mask(is_photo),
                "content": content.mask(is_photo),
                "length": content.str.len().mask(is_photo, 0),
            }
        )
        self.vertices("post", ids[:posts], **columns[:posts])
        self.vertices("comment", ids[posts:], **columns[posts:].drop(columns=_OF_POSTS))
        self.edges("forum_containerOf_post", forums, ids[:posts])

        abroad = self.countries[self.skewed(COUNTRIES, len(ids))]
        places = np.where(random.random(len(ids)) < 0.05, abroad, self.home_country[authors])
        tagged = random.choice(ids[~is_photo], len(ids))
        tags = self.skewed(TAGS, len(tagged))
        liked = self.skewed(len(ids), LIKES * self.persons) * 7919 % len(ids)
        likers, when = self.friend_of(authors[liked]), self.later(dates[liked], 2)
        for name, own in (("post", ids < posts), ("comment", ids >= posts)):
            self.edges(f"{name}_hasCreator_person", ids[own], authors[own])
            self.edges(f"{name}_isLocatedIn_place", ids[own], places[own])
            self.edges(f"{name}_hasTag_tag", tagged[own[tagged]], tags[own[tagged]])
            replies, likes = ids[(parents >= 0) & own[parents]], own[liked]
            self.edges(f"comment_replyOf_{name}", replies, parents[replies])
            self.edges(
                f"person_likes_{name}", likers[likes], liked[likes], creationDate=when[likes]
            )


_OF_POSTS = ["imageFile", "language"]


def write_network(folder: Path, persons: int, seed: int = 0) -> None:
    """With dates in milliseconds, and a file for each type of edge."""
    for name, frame in _Network(persons, seed).tables.items():
        is_static = name.startswith(("place", "organisation", "tag"))
        file = folder / ("static" if is_static else "dynamic") / f"{name}_0_0.csv"
        file.parent.mkdir(parents=True, exist_ok=True)
        frame.to_csv(file, sep="|", index=False)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.social_network", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--persons", type=int, default=3000, help="(default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="(default: %(default)s)")
    arguments = parser.parse_args()
    if arguments.persons < 100:
        parser.error("--persons must be at least 100")
    write_network(arguments.folder, arguments.persons, arguments.seed)


if __name__ == "__main__":
    main()
