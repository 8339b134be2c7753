"""The works that a methods paragraph may cite."""

from dataclasses import dataclass
from importlib.metadata import version

from manyzeros.messages import joined


@dataclass(frozen=True)
class Work:
    authors: tuple[str, ...]  # each as "Surname, Given names", or a body's name in braces
    year: int
    title: str
    kind: str
    details: dict[str, str]

    @property
    def surnames(self) -> list[str]:
        return [author.partition(",")[0].strip("{}") for author in self.authors]

    @property
    def citation(self) -> str:
        return f"{joined(self.surnames)}, {self.year}"

    @property
    def reference(self) -> str:
        """In the author–year style, as plain text."""
        source = self.details.get(
            "howpublished"
        ) or "{journal}, {volume}({number}), {pages}".format(**self.details)
        text = f"{'; '.join(self.authors)} ({self.year}). {self.title}. {source}."
        return text.replace("--", "–").replace("{", "").replace("}", "")


def _article(
    authors: str, year: int, title: str, journal: str, volume: int, number: int, pages: str
) -> Work:
    details = {"journal": journal, "volume": str(volume), "number": str(number), "pages": pages}
    return Work(tuple(authors.split("; ")), year, title, "article", details)


_SERIES_B = "Journal of the Royal Statistical Society, Series B"
_JBES = "Journal of Business & Economic Statistics"
SOFTWARE = "manyzeros"
# Most styles ignore `eprint`, and lower the case of whatever in a title has no braces.
WORKS = {
    SOFTWARE: Work(
        ("{The manyzeros developers}",),
        2026,
        "{manyzeros}: {Hill's} Max-Test of Many Zero Restrictions",
        "misc",
        {"howpublished": f"Python package, version {version('manyzeros')}"},
    ),
    "hill2023manyzeros": Work(
        ("Hill, Jonathan B.",),
        2023,
        "Testing Many Zero Restrictions in a High Dimensional Linear Regression Setting",
        "misc",
        {"howpublished": "arXiv:2301.09172", "eprint": "2301.09172", "archivePrefix": "arXiv"},
    ),
    "mccullagh1980regression": _article(
        "McCullagh, Peter", 1980, "Regression Models for Ordinal Data", _SERIES_B, 42, 2, "109--142"
    ),
    "davidson2008wild": _article(
        "Davidson, Russell; Flachaire, Emmanuel",
        2008,
        "The Wild Bootstrap, Tamed at Last",
        "Journal of Econometrics",
        146,
        1,
        "162--169",
    ),
    "cameron2008clustered": _article(
        "Cameron, A. Colin; Gelbach, Jonah B.; Miller, Douglas L.",
        2008,
        "Bootstrap-Based Improvements for Inference with Clustered Errors",
        "Review of Economics and Statistics",
        90,
        3,
        "414--427",
    ),
    "cameron2011multiway": _article(
        "Cameron, A. Colin; Gelbach, Jonah B.; Miller, Douglas L.",
        2011,
        "Robust Inference with Multiway Clustering",
        _JBES,
        29,
        2,
        "238--249",
    ),
    "freedman1983nonstochastic": _article(
        "Freedman, David; Lane, David",
        1983,
        "A Nonstochastic Interpretation of Reported Significance Levels",
        _JBES,
        1,
        4,
        "292--298",
    ),
    "romano2005stepwise": _article(
        "Romano, Joseph P.; Wolf, Michael",
        2005,
        "Stepwise Multiple Testing as Formalized Data Snooping",
        "Econometrica",
        73,
        4,
        "1237--1282",
    ),
    "holm1979simple": _article(
        "Holm, Sture",
        1979,
        "A Simple Sequentially Rejective Multiple Test Procedure",
        "Scandinavian Journal of Statistics",
        6,
        2,
        "65--70",
    ),
    "benjamini1995controlling": _article(
        "Benjamini, Yoav; Hochberg, Yosef",
        1995,
        "Controlling the False Discovery Rate: A Practical and Powerful Approach to "
        "Multiple Testing",
        _SERIES_B,
        57,
        1,
        "289--300",
    ),
    "hemerik2020robust": _article(
        "Hemerik, Jesse; Goeman, Jelle J.; Finos, Livio",
        2020,
        "Robust Testing in Generalized Linear Models by Sign Flipping Score Contributions",
        _SERIES_B,
        82,
        3,
        "841--864",
    ),
    "cox1972regression": _article(
        "Cox, David R.", 1972, "Regression Models and Life-Tables", _SERIES_B, 34, 2, "187--220"
    ),
    "efron1977efficiency": _article(
        "Efron, Bradley",
        1977,
        "The Efficiency of Cox's Likelihood Function for Censored Data",
        "Journal of the American Statistical Association",
        72,
        359,
        "557--565",
    ),
    "cochrane1949application": _article(
        "Cochrane, Donald; Orcutt, Guy H.",
        1949,
        "Application of Least Squares Regression to Relationships Containing "
        "Auto-Correlated Error Terms",
        "Journal of the American Statistical Association",
        44,
        245,
        "32--61",
    ),
    "borusyak2024revisiting": _article(
        "Borusyak, Kirill; Jaravel, Xavier; Spiess, Jann",
        2024,
        "Revisiting Event-Study Designs: Robust and Efficient Estimation",
        "Review of Economic Studies",
        91,
        6,
        "3253--3285",
    ),
    "belloni2012sparse": _article(
        "Belloni, Alexandre; Chen, Daniel; Chernozhukov, Victor; Hansen, Christian",
        2012,
        "Sparse Models and Methods for Optimal Instruments with an Application to Eminent Domain",
        "Econometrica",
        80,
        6,
        "2369--2429",
    ),
    "hodrick1992dividend": _article(
        "Hodrick, Robert J.",
        1992,
        "Dividend Yields and Expected Stock Returns: Alternative Procedures for "
        "Inference and Measurement",
        "Review of Financial Studies",
        5,
        3,
        "357--386",
    ),
}


class Citations:
    """Remembers what a text cites, so that its bibliography holds exactly that."""

    def __init__(self) -> None:
        self._keys: dict[str, None] = {}

    def __call__(self, key: str) -> str:
        self._keys[key] = None
        return WORKS[key].citation

    def references(self) -> list[str]:
        return sorted(WORKS[key].reference for key in self._keys)

    def bibtex(self) -> str:
        entries = []
        for key in self._keys:
            work = WORKS[key]
            fields = {"author": " and ".join(work.authors), "title": work.title}
            entries.append(_entry(work.kind, key, fields | work.details | {"year": str(work.year)}))
        return "\n".join(entries)


def _entry(kind: str, key: str, fields: dict[str, str]) -> str:
    lines = ",\n".join(f"  {name} = {{{text}}}" for name, text in fields.items())
    return f"@{kind}{{{key},\n{lines}\n}}\n".replace("&", r"\&")
