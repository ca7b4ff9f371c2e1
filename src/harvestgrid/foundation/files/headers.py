"""The usual headers of common columns, in the languages of fisheries agencies.

These lists only save the user from naming a column. A column under any other header is still
detected from its values, or the user is asked to name it.
"""

import re
import unicodedata

from harvestgrid.foundation.files.cells import plain


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


YEAR = _names(
    """year, yr, years, yrs, yyyy, calendar year, fishing year, fish year, fishyear, année, annee,
    año, ano, anio, anno, jahr, jaar, år, ár, aar, vuosi, aasta, rok, έτος, год, рік, tahun,
    năm, 年, 年度, 年份, 연도"""
)
AGE = _names(
    """age, ages, age class, age group, ageclass, agegroup, age years, age yr, âge, edad, idade,
    età, alter, altersklasse, leeftijd, alder, ålder, aldur, ikä, wiek, yaş, ηλικία, возраст, вік,
    umur, 年齢, 年龄, 年齡, 연령"""
)
LENGTH = _names(
    """length, len, fork length, total length, length cm, length mm, size, length class,
    length bin, size class"""
)
CATCH = _names("catch, catches, total catch, landings, yield, catch t")
# Columns that number the rows, and so say nothing of their years or ages.
ROW_NUMBER = _names("id, row, rowid, row id, row names, rownames, no, nr, #, x, x1, 1, obs, index")
ROW_NUMBER += ("unnamed: 0",)


def words(header: str) -> str:
    """Split a header into lower-case words and numbers, without accents."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", header)
    bare = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W\d_]+|[0-9]+|[%/]", plain(bare)))


def any_word(choices: str) -> re.Pattern[str]:
    """Compile a pattern that matches any choice as a whole word of `words`. _ stands
    for a space.
    """
    return re.compile(rf"(?<!\S)(?:{'|'.join(choices.split()).replace('_', ' ')})(?!\S)")


def any_of(names: tuple[str, ...], *others: str) -> re.Pattern[str]:
    """Compile a pattern, as `any_word` does, for some usual headers and some other choices."""
    return any_word(" ".join([*(words(name).replace(" ", "_") for name in names), *others]))


REMOVALS = any_word(
    r"""catch(es)? landings? landed discards? discarded bycatch removals? yield harvest(ed)?
    captur[ae]s? cattur[ae] fangs?t? vangst(en)? afli landinger anlandungen desembarques?
    debarquements? descartes? rejets? ruckwurfe? utkast udsmid"""
)
EFFORT = any_word(
    r"""efforts? esfuerzo esforco sforzo aufwand innsats hooks days hours trips sets tows hauls
    stations vessels boats"""
)
COUNTS = any_word(
    r"""counts? numbers? num nums numb nos? nr nb n freq(uency|uencies)? frequence frecuencia
    fish nfish individuals indivs? ind qty quantity total tally abundance nombre effectifs? numero
    cantidad quantidade anzahl aantal antall? fjoldi kpl liczba jumlah количество 尾数 数量"""
)
RATE = any_word(r"per por par / rates? index indices? indeks cpue lpue")
LABELS = any_word(
    r"""id tag code sex maturity stage years? yr months? days? date quarter qtr season week area
    region zone site station stratum location port haul tow set trip vessel gear reader"""
)
SERIES = any_word(r"fleets? fishery gear index indices surveys? series sex area stock years? ages?")
REMARKS = any_word(
    r"""notes? comments? remarks? sources? flags? notas? remarques? commentaires? comentarios?
    observaciones bemerkung(en)? kommentare? merknad opmerking(en)?"""
)
WEIGHTS = any_word(r"[mk]?t kgs? g grams? kilos? kilograms? tonnes? tons? lbs? pounds")
UNITS = re.compile(
    WEIGHTS.pattern
    + "|"
    + any_word(
        r"""[cm]?m in inch(es)? ft km nm h hrs? hours? min d days? weeks? months? y yrs? years? yyyy
        n no numbers? fish ind count hooks? tows? hauls? sets? trips? traps? pots? boats? per / %
        thousands? millions? metric"""
    ).pattern
)


def is_amount(header: str) -> bool:
    """Return whether a header names a catch, an effort or a count, which may be in thousands."""
    named = words(header)
    return not RATE.search(named) and any(kind.search(named) for kind in (REMOVALS, EFFORT, COUNTS))
