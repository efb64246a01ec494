"""The formula sheet as a document that pdflatex compiles with the base packages alone."""

import re
import unicodedata
from string import Template
from typing import ClassVar

from earthpress.models.export import about
from earthpress.models.export.equations import BREAK
from earthpress.models.export.notation import POWER
from earthpress.models.export.program import Program
from earthpress.models.export.sheet import PAGE_OF_NUMBERS, USAGE, Sheet
from earthpress.models.export.terms import Call, Item, Number, Term
from earthpress.models.export.typeset import ANGLES, Typeset
from earthpress.symbols import Named, latex_symbol

_DOCUMENT = Template(r"""\documentclass[10pt]{article}
\usepackage[a4paper,margin=18mm]{geometry}
\usepackage{amsmath,graphicx}
% An equation that breaks to fit the page, with its value in the example. Copy this with the equations.
\newcommand{\eqline}[2]{{\par\smallskip\raggedright\binoppenalty=10000 \relpenalty=10000
  \leftskip=1em \rightskip=7em plus 1fil \parfillskip=-7em \hangindent=3em \noindent
  $$\displaystyle #1$$\nobreak\hfill\makebox[7em][r]{#2}\par}}
\newcommand{\quantity}[4]{\par\noindent\parbox[t]{0.13\linewidth}{#1}%
  \parbox[t]{0.53\linewidth}{\raggedright #2\strut}\hfill\parbox[t]{0.2\linewidth}{\raggedright #3\strut}%
  \parbox[t]{0.12\linewidth}{\raggedleft #4}\par}
\newcommand{\heading}[1]{\par\smallskip\noindent\textit{#1}\par\nobreak}
\newcommand{\entry}[2]{{\par\smallskip\raggedright\noindent\textbf{#1:} #2\par}}
\newcommand{\divider}{\par\smallskip\hrule\smallskip}
\setlength{\parindent}{0pt}
\pagestyle{empty}
\begin{document}
$opening
{\large\bfseries\raggedright $title\par}
$size
$subject\par
\medskip
\quantity{\textbf{Symbol}}{\textbf{Meaning}}{\textbf{Valid range}}{\textbf{Example}}
\divider
$quantities
\divider
$usage

\medskip\textbf{Equations}\hfill\textbf{Example}
\divider
$equations
\divider
$sections
$closing
\end{document}
""")

#: Shrinks a sheet that is up to a third too tall for its page.
_ON_ONE_PAGE = (
    r"\setbox0=\vbox\bgroup",
    r"\egroup\ifdim\ht0<\textheight\unvbox0\else\ifdim\ht0>1.34\textheight\unvbox0"
    r"\else\resizebox*{!}{0.99\textheight}{\box0}\fi\fi",
)
_LONGEST_FRACTION = 120
_GREEK = (
    "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa λlambda μmu µmu νnu ξxi πpi ρrho "
    "σsigma τtau υupsilon φvarphi ϕphi χchi ψpsi ωomega ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi "
    "ΨPsi ΩOmega ×times ·cdot ≤le ≥ge ±pm"
)
_ESCAPES = {
    **{word[0]: f"$\\{word[1:]}$" for word in _GREEK.split()},
    **{character: f"\\{character}" for character in "#%&_"},
    **{character: f"${character}$" for character in "<>|"},
    # From the typewriter font, where they need no package and form no ligatures.
    **{character: f"\\texttt{{\\char{ord(character)}}}" for character in '\\{}$^~"`'},
    "°": r"$^\circ$",
    "²": "$^2$",
    "³": "$^3$",
}


def _escaped(text: str) -> str:
    written = ""
    for character in about.one_line(text):
        if character == "\N{COMBINING MACRON}" and written[-1:].isalpha():
            written = rf"{written[:-1]}$\bar{{{written[-1]}}}$"
        elif unicodedata.decomposition(character).startswith("<sub>"):
            written += rf"\textsubscript{{{_escaped(unicodedata.normalize('NFKC', character))}}}"
        else:
            spelt = character if character in _ESCAPES else about.to_ascii(character)
            written += "".join(_ESCAPES.get(c, c) for c in spelt)
    return re.sub("-(?=-)", "-{}", written).replace("$$", "${}$")


class _Latex(Typeset):
    functions: ClassVar[dict[str, str]] = {
        **{name: f"\\arc{name[1:]}({{0}})" for name in ("asin", "acos", "atan")},
        "sqrt": r"\sqrt{{{0}}}",
        "log": r"\ln({0})",
        "log10": r"\log_{{10}}({0})",
        "abs": r"\lvert {0}\rvert ",
    }
    default_function = r"\{name}({arguments})"
    operators: ClassVar[dict[str, str]] = {
        "+": f"{BREAK}+ ",
        "-": f"{BREAK}- ",
        "*": r" \cdot ",
        "/": " / ",
    }
    thin_space, degree_sign, pi = r"\,", r"{}^\circ", r"\pi"

    def column(self, column: Named) -> str:
        name = column.name if len(column.name) == 1 else rf"\text{{{_escaped(column.name)}}}"
        return f"{{{latex_symbol(column).strip() or name}}}"

    def indexed(self, letter: str, index: str) -> str:
        return f"{letter}_{{{index}}}"

    def raised(self, base: str, exponent: str, is_word: bool = False) -> str:
        return rf"{base}^{{\text{{{exponent}}}}}" if is_word else f"{base}^{{{exponent}}}"

    def print(self, term: Term) -> tuple[str, int]:
        match term:
            case Call("/", (above, below)) if not isinstance(below, Number | Item):
                top, bottom = self.text(above), self.text(below)
                if max(len(top), len(bottom)) <= _LONGEST_FRACTION:
                    return rf"\frac{{{top}}}{{{bottom}}}", POWER
        return super().print(term)


def _value(text: str) -> str:
    """Typeset a number of the example, which may have an exponent."""
    digits, _, exponent = text.partition("e")
    if not exponent.lstrip("+-").isdigit():
        return f"${text}$"
    return rf"${digits} \cdot 10^{{{int(exponent)}}}$"


def render(program: Program, stem: str) -> str:
    sheet, printer = Sheet(program), _Latex(program)
    quantities = [
        rf"\quantity{{${printer.item(q.variable)}$}}{{{_escaped(q.description)}}}"
        f"{{{_escaped(q.extent)}}}{{{_value(q.example)}}}"
        for q in sheet.quantities
    ]
    equations = []
    for caption, block in sheet.blocks.items():
        equations.append(rf"\heading{{{_escaped(caption)}}}")
        for left, right in block:
            sides = f"{printer.item(left)} = {printer.text(right)}".replace(BREAK, "\n  \\allowbreak ")
            equations.append(rf"\eqline{{{sides}}}{{{_value(sheet.shown(left))}}}")
    sections = [
        rf"\entry{{{_escaped(heading)}}}{{{_escaped(about.run_together(entries))}}}"
        for heading, entries in sheet.sections().items()
    ]
    # TeX cannot measure a box of many pages.
    opening, closing = _ON_ONE_PAGE if sheet.numbers <= 3 * PAGE_OF_NUMBERS else ("", "")
    return _DOCUMENT.substitute(
        opening=opening,
        closing=closing,
        title=_escaped(about.title(program.model)),
        size=r"\small" if sheet.numbers <= PAGE_OF_NUMBERS * 0.7 else r"\footnotesize",
        subject=_escaped(sheet.subject),
        quantities="\n".join(quantities),
        usage=_escaped(" ".join([USAGE, *[ANGLES] * sheet.uses_angles])),
        equations="\n".join(equations),
        sections="\n".join(sections),
    )
