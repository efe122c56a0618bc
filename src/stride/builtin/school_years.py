"""Tell where the school holidays of the `holidays` package run out, which it does not say."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

_FEWEST_IN_A_YEAR = 30  # days; if no year has as many, the package lists only odd days
_SHORTEST_BREAK = 5  # days
_FEWEST_YEARS = 3  # in a row, that make a break a regular one


class SchoolYears:
    """A place's school holidays. Its first year and its last ones may lack a regular break."""

    def __init__(self, names: Mapping[dt.date, str]) -> None:
        per_year = Counter(day.year for day in names)
        is_listed = max(per_year.values(), default=0) >= _FEWEST_IN_A_YEAR
        self.years = sorted(per_year) if is_listed else []
        # A break over the new year counts as two, since a list may end between them.
        breaks = defaultdict[tuple[str, bool], list[dt.date]](list)
        for day, name in names.items() if is_listed else ():
            breaks[name, day.month == 12].append(day)
        self._lacking = defaultdict[int, list[tuple[int, int]]](list)  # a year's (month, day)s
        for days in breaks.values():
            had = sorted({day.year for day in days})
            is_regular = len(had) >= _FEWEST_YEARS and len(days) >= _SHORTEST_BREAK * len(had)
            if is_regular and had in (self.years[: len(had)], self.years[1 : len(had) + 1]):
                season = [(day.month, day.day) for day in days]
                for year in set(self.years) - set(had):
                    self._lacking[year] += [min(season), max(season)]
        self._listed = min(names, default=dt.date.min), max(names, default=dt.date.max)

    def unsure(self, dates: Iterable[dt.date]) -> list[dt.date]:
        """Pick the dates around the breaks that their year lacks, or beyond the list in one."""
        first, last = self._listed
        return [
            day
            for day in dates
            if (ends := self._lacking.get(day.year))
            and (min(ends) <= (day.month, day.day) <= max(ends) or not first <= day <= last)
        ]
