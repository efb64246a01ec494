"""The closed-form equations as a document that pdflatex compiles with the base packages alone."""

import re
from string import Template
from typing import ClassVar

import numpy as np

from earthpress.models.export import about
from earthpress.models.export.equations import BREAK, USAGE, Equations
from earthpress.models.export.notation import ATOM, POWER, PRODUCT
from earthpress.models.export.program import Program
from earthpress.models.export.terms import Call, Item, Number, Term

_DOCUMENT = Template(r"""\documentclass[10pt]{article}
\usepackage[a4paper,margin=2cm]{geometry}
\usepackage{amsmath}
% An equation that breaks to fit any column width. Copy this line with the equations.
\newcommand{\eqline}[1]{{\par\medskip\raggedright\binoppenalty=10000 \relpenalty=10000
  \leftskip=1em \hangindent=3em \noindent$$\displaystyle #1$$\par}}
\newcommand{\entry}[1]{{\par\raggedright\leftskip=1em \hangindent=2em \noindent #1\par}}
\setlength{\parindent}{0pt}
\begin{document}
\section*{$title}
$usage

$body
\end{document}
""")

_LONGEST_NAME = 24
_LONGEST_FRACTION = 60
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
    spelt = "".join(c if c in _ESCAPES else about.to_ascii(c) for c in about.one_line(text))
    return re.sub("-(?=-)", "-{}", "".join(_ESCAPES.get(c, c) for c in spelt)).replace("$$", "${}$")


class _Latex(Equations):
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

    def number(self, value: float) -> str:
        if value == 0 or 1e-7 < abs(value) < 1e16:
            return np.format_float_positional(value, trim="-")
        digits, exponent = np.format_float_scientific(value, trim="-").split("e")
        return rf"({digits} \cdot 10^{{{int(exponent)}}})"

    def item(self, term: Item) -> str:
        (index,) = term.place()
        if term.array == "r" and len(name := self.program.results[index].name) <= _LONGEST_NAME:
            return rf"\text{{{_escaped(name)}}}"
        return f"{term.array[0]}_{{{term.array[1:]}{index + 1}}}"

    def print(self, term: Term) -> tuple[str, int]:
        match term:
            case Call("^", (base, exponent)):
                raised = f"({self.text(base)})" if isinstance(base, Call) else self.operand(base, ATOM)
                return f"{raised}^{{{self.text(exponent)}}}", POWER
            case Call("*", (Number(weight), Item() as variable)) if weight >= 0:
                return rf"{self.number(weight)}\,{self.item(variable)}", PRODUCT
            case Call("/", (above, below)):
                top, (bottom, level) = self.text(above), self.print(below)
                if max(len(top), len(bottom)) <= _LONGEST_FRACTION:
                    return rf"\frac{{{top}}}{{{bottom}}}", POWER
                return f"({top}) / {bottom if level > PRODUCT else f'({bottom})'}", PRODUCT
        return super().print(term)


def render(program: Program, stem: str) -> str:
    model, equations, body = program.model, _Latex(program), []
    sections = about.column_sections(program) | about.record_sections(model, tests_distance=False)
    symbols = [f"$x_{{{n + 1}}}$: " for n in range(len(program.x_names))]
    labels = {
        about.INPUTS: symbols,
        about.DERIVED: symbols[len(model.inputs) :],
        about.RESULTS: [
            f"$r_{{{n}}}$: " * (len(r.name) > _LONGEST_NAME) for n, r in enumerate(program.results, 1)
        ],
    }
    for heading, entries in sections.items():
        body.append(f"\n\\subsection*{{{heading}}}")
        for label, entry in zip(labels.get(heading, [""] * len(entries)), entries, strict=False):
            body.append(rf"\entry{{{label}{_escaped(entry)}}}")
    body.append("\n\\section*{Equations}")
    for caption, block in equations.blocks():
        body.append(f"\n\\subsection*{{{caption}}}")
        body += [rf"\eqline{{{left} = {right}}}".replace(BREAK, "\n  \\allowbreak ") for left, right in block]
    return _DOCUMENT.substitute(title=_escaped(about.title(model)), usage=USAGE, body="\n".join(body))
