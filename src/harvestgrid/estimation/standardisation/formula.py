"""Model formulas, such as `year + area * quarter`. They are parsed here, and never evaluated.

`a:b` is an interaction, `a * b` is `a + b + a:b`, and brackets group. Every name is a factor;
`bins(depth, 5)` makes one from a column of numbers. A name with spaces goes in `backticks`.
"""

import re
from dataclasses import dataclass

from harvestgrid.foundation.errors import InputError
from harvestgrid.foundation.files.cells import plain

Term = tuple[str, ...]
MOST_TERMS = 64
_MOST_CHARACTERS = 400
_NAME = r"`[^`]+`|[^\W\d][\w.]*"
_TOKEN = re.compile(rf"bins\(\s*(?:{_NAME})\s*,\s*[0-9]{{1,3}}\s*\)|{_NAME}|\S")
_RESPONSE = re.compile(r"(?:log\(([\w ]+)\)|([\w ]*))")
BINS = re.compile(r"bins\((.+),\s*([0-9]+)\s*\)")


@dataclass(frozen=True)
class Formula:
    """Terms in rising order of interaction, and any indicator that stood before a `~`."""

    text: str
    terms: tuple[Term, ...]
    indicator: str | None = None

    @property
    def factors(self) -> list[str]:
        """The names of the factors, in order of appearance."""
        return list(dict.fromkeys(name for term in self.terms for name in term))


def _each_once(terms: list[Term]) -> list[Term]:
    found: dict[frozenset[str], Term] = {}
    for term in terms:
        found.setdefault(frozenset(term), tuple(dict.fromkeys(term)))
    if len(found) > MOST_TERMS:
        raise ValueError(f"it has over {MOST_TERMS} terms")
    return list(found.values())


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens: list[str] = _TOKEN.findall(text)

    def _takes(self, token: str) -> bool:
        return self.tokens[:1] == [token] and bool(self.tokens.pop(0))

    def sum(self) -> list[Term]:
        terms = self._product()
        while self._takes("+"):
            terms = _each_once(terms + self._product())
        return terms

    def _product(self) -> list[Term]:
        terms = self._interaction()
        while self._takes("*"):
            others = self._interaction()
            terms = _each_once(terms + others + [a + b for a in terms for b in others])
        return terms

    def _interaction(self) -> list[Term]:
        terms = self._factor()
        while self._takes(":"):
            others = self._factor()
            terms = _each_once([a + b for a in terms for b in others])
        return terms

    def _factor(self) -> list[Term]:
        if self.tokens[:2] in (["C", "("], ["factor", "("], ["as.factor", "("]):
            del self.tokens[0]  # As Python and R mark a factor.
        if self._takes("("):
            terms = self.sum()
            if not self._takes(")"):
                raise ValueError("a bracket is not closed")
            return terms
        token = self.tokens.pop(0) if self.tokens else "the end"
        if binned := BINS.fullmatch(token):
            return [(f"bins({plain(binned[1].replace('`', ''))},{int(binned[2])})",)]
        if not re.fullmatch(_NAME, token):
            raise ValueError(f"expected a column's name, not {token}")
        return [(plain(token.strip("`")),)]


def parse(text: str) -> Formula:
    """Read `terms`, `indicator ~ terms` or `log(indicator) ~ terms`."""
    left, _, right = text.rpartition("~")
    try:
        if len(text) > _MOST_CHARACTERS or text.count("(") > 20:
            raise ValueError("it is too long")
        if not (response := _RESPONSE.fullmatch(left.strip())):
            raise ValueError("only an indicator's name can stand before ~")
        parser = _Parser(right)
        terms = parser.sum()
        if parser.tokens:
            raise ValueError(f"{parser.tokens[0]} is not expected there")
    except ValueError as error:
        raise InputError(
            f"cannot read the formula {text[:_MOST_CHARACTERS]!r}: {error}. A formula has only "
            "names of columns, + * : and brackets, as in 'year + area * quarter'"
        ) from None
    indicator = plain(response[1] or response[2]) or None
    return Formula(" ".join(right.split()), tuple(sorted(terms, key=len)), indicator)
