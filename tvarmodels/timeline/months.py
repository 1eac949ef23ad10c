"""The names of the months in the main European languages."""

import unicodedata

_NAMES = (
    "january february march april may june july august september october november "
    "december",
    "januar februar märz april mai juni juli august september oktober november "
    "dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre "
    "décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre "
    "diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre "
    "novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro "
    "dezembro",
    "januari februari maart april mei juni juli augustus september oktober november "
    "december",
    "januari februari marts april maj juni juli augusti september oktober november "
    "desember",
    "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik "
    "listopad grudzień",
    "stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października "
    "listopada grudnia",
)


def _spellings(name: str) -> set[str]:
    """Return a name whole and cut to three or four letters, with accents or not."""
    bare = unicodedata.normalize("NFD", name).encode("ascii", "ignore").decode()
    return {spelling[:length] for spelling in (name, bare) for length in (3, 4, None)}


MONTHS = {
    spelling: number
    for names in _NAMES
    for number, name in enumerate(names.split(), start=1)
    for spelling in sorted(_spellings(name))
    if spelling != "jui"  # June or July
} | {"jänner": 1, "jän": 1, "mrz": 3, "mrt": 3, "maerz": 3}
