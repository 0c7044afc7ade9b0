"""The names of weekdays and months in English, German, French, Spanish and Chinese, without accents."""

import re
import unicodedata

_WEEKDAYS = (
    "mondays tuesdays wednesdays thursdays fridays saturdays sundays",
    "montags dienstags mittwochs donnerstags freitags samstags sonntags",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miercoles jueves viernes sabado domingo",
    "周一 周二 周三 周四 周五 周六 周日",
)
_MONTHS = (
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
_DAY_GROUPS = {
    **dict.fromkeys(("daily", "all", "every day", "taglich", "每天"), "mon-sun"),
    **dict.fromkeys(("weekdays", "工作日"), "mon-fri"),
    **dict.fromkeys(("weekend", "weekends", "wochenende", "周末"), "sat-sun"),
}
_UP_TO = re.compile(r" ?(?:[-–—~至到]|\b(?:to|through|bis|a|au)\b) ?")
_AND = re.compile(r"(?:[,;/+&、 ]|\b(?:and|und|et|y)\b)+")


def unaccented(text: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))


def month_number(word: str) -> int | None:
    """The month that a name or an abbreviation stands for. None if it fits no month, or two."""
    word = "marz" if word == "mrz" else word
    found = {number for names in _MONTHS for number, name in enumerate(names.split(), 1) if name.startswith(word)}
    return found.pop() if len(found) == 1 else None


def weekdays_in(text: str) -> tuple[int, ...] | None:
    """The days of a list or a range such as Mon-Fri. All its words must be of one language; Monday is 0."""
    text = unaccented(text.casefold()).replace("..", "-").replace(".", "").replace("星期", "周").replace("周天", "周日")
    text = _UP_TO.sub("-", " ".join(_DAY_GROUPS.get(text, text).split()))
    ranges = []
    for part in _AND.split(text.strip(",; ")):
        first, dash, last = part.partition("-")
        ranges.append((first, last if dash else first))
    for names in _WEEKDAYS:
        days = {
            word: day
            for pair in ranges
            for word in pair
            for day, name in enumerate(names.split())
            if len(word) > 1 and name.startswith(word)
        }
        if all(word in days for pair in ranges for word in pair):
            spans = [(days[first], (days[last] - days[first]) % 7) for first, last in ranges]
            return tuple(sorted({(start + offset) % 7 for start, length in spans for offset in range(length + 1)}))
    return None
