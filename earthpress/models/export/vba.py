"""A VBA module: ASCII with Windows line ends, short lines, small procedures and no line continuations."""

import math
import re
import struct
import textwrap
from collections.abc import Iterator
from string import Template
from typing import ClassVar

import numpy as np

from earthpress.models.export import about
from earthpress.models.export.notation import INDENT, Code
from earthpress.models.export.program import Program
from earthpress.models.export.terms import Item

# A line may hold 1023 characters and a compiled procedure 64 kB; deep nesting is "Expression too complex".
_DEPTH = 4
_LINES_PER_PROCEDURE = 30
_NAME_CHUNK = 40

_USAGE = """\
EarthpressPredict(result, inputs...) returns one result, chosen by its name or its number below.
EarthpressInRange(inputs...) says whether the case is inside the valid range. Always check it:
EarthpressPredict cannot warn, and the stated errors and intervals do not hold outside that range.
Give the inputs in the order listed below, as numbers, arrays or ranges of cells. An input that has words
takes one of them. An empty cell, other text, or a case for which the model has no value raises an error,
which a worksheet shows as #VALUE!."""

_MODULE = Template("""\
$header

Option Explicit

Private isLoaded As Boolean
Private stream() As Double
Private cursor As Long
Private resultNames(0 To $last_result) As String
Private words(0 To $last_input, 0 To $last_word) As String
Private wordCounts(0 To $last_input) As Long, takesCodes(0 To $last_input) As Boolean
$declarations

Public Function EarthpressPredict(ByVal result As Variant, ParamArray inputs() As Variant) As Double
    Dim x(0 To $last_feature) As Double, r(0 To $last_result) As Double
    Dim given As Variant, position As Long
    given = inputs
    ReadInputs given, x
    position = ResultPosition(result)
    On Error GoTo NoValue
    EvaluateModel x, r
    EarthpressPredict = r(position)
    Exit Function
NoValue:
    Err.Raise 5, , "$undefined"
End Function

Public Function EarthpressInRange(ParamArray inputs() As Variant) As Boolean
    Dim x(0 To $last_feature) As Double, r(0 To $last_result) As Double
    Dim given As Variant
    given = inputs
    ReadInputs given, x
    EarthpressInRange = False
    On Error GoTo NoValue
    EvaluateModel x, r
    EarthpressInRange = PassesChecks(x, r)
NoValue:
End Function

Private Sub ReadInputs(given As Variant, x() As Double)
    Dim i As Long, filled As Long, content As Variant, element As Variant
    If Not isLoaded Then LoadConstants
    For i = LBound(given) To UBound(given)
        content = given(i)  ' of a range, this takes its values
        If IsObject(given(i)) Then ReadUnrounded given(i), content
        If IsArray(content) Then
            For Each element In content
                Store element, x, filled
            Next element
        Else
            Store content, x, filled
        End If
    Next i
    If filled <> $inputs Then Err.Raise 5, , "The model needs $inputs inputs, not " & filled & "."
End Sub

' A range's Value rounds cells that are formatted as currency to four decimals, and its Value2 does not.
' LibreOffice may lack Value2, and does not round.
Private Sub ReadUnrounded(ByVal source As Object, content As Variant)
    On Error Resume Next
    content = source.Value2
End Sub

Private Sub Store(element As Variant, x() As Double, filled As Long)
    If filled < $inputs Then
        If wordCounts(filled) > 0 Then
            x(filled) = WordCode(element, filled)
        ElseIf VarType(element) < vbInteger Or VarType(element) > vbCurrency Then
            Err.Raise 5, , "Input " & (filled + 1) & " is empty or is not a number."
        Else
            x(filled) = element
        End If
    End If
    filled = filled + 1
End Sub

' The place of a word among an input's words. A word that matches exactly comes first.
Private Function WordCode(element As Variant, ByVal position As Long) As Double
    Dim i As Long, comparison As Long, isNumber As Boolean, typed As String, known As String
    isNumber = VarType(element) >= vbInteger And VarType(element) <= vbCurrency
    If isNumber Then typed = Trim(Str(element)) Else typed = Trim(CStr(element))
    For comparison = vbBinaryCompare To vbTextCompare
        For i = 0 To wordCounts(position) - 1
            WordCode = i
            If StrComp(typed, words(position, i), comparison) = 0 Then Exit Function
            If isNumber And takesCodes(position) And typed = CStr(i) Then Exit Function
            If comparison = vbTextCompare Then known = known & IIf(i = 0, "", ", ") & words(position, i)
        Next i
    Next comparison
    Err.Raise 5, , "Input " & (position + 1) & " is not valid. Choose from: " & known & "."
End Function

Private Function ResultPosition(ByVal result As Variant) As Long
    Dim i As Long, wanted As Variant
    wanted = result  ' of a cell, this takes its value
    For i = 0 To $last_result
        ResultPosition = i
        If VarType(wanted) = vbString Then
            If StrComp(wanted, resultNames(i), vbBinaryCompare) = 0 Then Exit Function
        ElseIf wanted = i + 1 Then
            Exit Function
        End If
    Next i
    Err.Raise 5, , "Unknown result. Choose from: " & Join(resultNames, ", ") & "."
End Function

Private Sub EvaluateModel(x() As Double, r() As Double)
$steps
End Sub

Private Function PassesChecks(x() As Double, r() As Double) As Boolean
$range_steps
    PassesChecks = False
$checks
    PassesChecks = True
End Function
$helpers
' Numbers are kept as text, because the editor would round literals to 15 digits.
Private Sub Take(ByVal numbers As String)
    Dim word As Variant
    For Each word In Split(numbers, " ")
        stream(cursor) = Val(word)
        cursor = cursor + 1
    Next word
End Sub

' A line lost in copying, or a host that cannot hold this much text, must not give wrong results.
Private Sub VerifyStream(ByVal expected As Double)
    Dim i As Long, checksum As Double
    For i = 0 To UBound(stream)
        checksum = checksum + Atn(stream(i)) + 2
    Next i
    If cursor <> UBound(stream) + 1 Or Abs(checksum / expected - 1) > 1E-11 Then
        Err.Raise 5, , "The model's numbers are damaged. Import the whole module again."
    End If
End Sub

' Move the next numbers of the stream into a table, row by row. A vector has no columns.
Private Sub Unpack(table() As Double, ByVal rowCount As Long, ByVal columnCount As Long)
    Dim i As Long, j As Long
    For i = 0 To rowCount - 1
        If columnCount = 0 Then table(i) = stream(cursor + i)
        For j = 0 To columnCount - 1
            table(i, j) = stream(cursor + i * columnCount + j)
        Next j
    Next i
    cursor = cursor + rowCount * IIf(columnCount = 0, 1, columnCount)
End Sub
$loaders""")

_FUNCTION = Template("\nPrivate Function $name($parameters) As Double\n$body\nEnd Function\n")
# Operation: name, parameters, body. Outside its domain each raises an error, as Sqr and Log do.
_MISSING = {
    "tanh": (
        "HyperbolicTangent",
        "a",
        """\
If Abs(a) > 20 Then
    HyperbolicTangent = Sgn(a)
ElseIf Abs(a) < 0.01 Then
    HyperbolicTangent = a * (1 - a * a * (1 / 3 - a * a * (2 / 15 - a * a * 17 / 315)))
Else
    HyperbolicTangent = 1 - 2 / (Exp(2 * a) + 1)
End If""",
    ),
    "asin": ("ArcSine", "a", "ArcSine = 2 * Atn(a / (1 + Sqr((1 - a) * (1 + a))))"),
    "acos": ("ArcCosine", "a", "ArcCosine = 4 * Atn(Sqr(1 - a) / (Sqr(2) + Sqr(1 + a)))"),
    "log10": ("CommonLog", "a", "CommonLog = Log(a) / Log(10)"),
    "min": ("Smaller", "ab", "If a < b Then Smaller = a Else Smaller = b"),
    "max": ("Larger", "ab", "If a > b Then Larger = a Else Larger = b"),
    "^": ("Raised", "ab", "If a < 0 And b <> Int(b) Then Err.Raise 5\nRaised = a ^ b"),
}
_HELPERS = {
    operation: _FUNCTION.substitute(
        name=name,
        parameters=", ".join(f"ByVal {letter} As Double" for letter in letters),
        body=textwrap.indent(body, INDENT),
    )
    for operation, (name, letters, body) in _MISSING.items()
}


class _Vba(Code):
    functions: ClassVar[dict[str, str]] = {
        **{name: f"{name.title()}({{0}})" for name in ("sin", "cos", "tan", "exp", "log", "abs")},
        **{operation: f"{name}({{arguments}})" for operation, (name, _, _) in _MISSING.items()},
        "atan": "Atn({0})",
        "sqrt": "Sqr({0})",
    }
    loop = "For {index} = 0 To {last}"
    end_loop = "Next"
    assignment = "{} = {}"
    new_total = "Dim {0} As Double: {0} = {1}"
    declaration = "Dim {name}(0 To {last}) As Double"
    infinity = "1E+308"
    conjunction = " And "

    def item(self, term: Item) -> str:
        return f"{term.array}({', '.join(self.indices(term))})"


def _name_statements(variable: str, name: str) -> Iterator[str]:
    units = [unit for (unit,) in struct.iter_unpack("<H", name.encode("utf-16-le", "surrogatepass"))]
    for start in range(0, len(units), _NAME_CHUNK):
        pieces = [variable] if start else []
        chunk = "".join(map(chr, units[start : start + _NAME_CHUNK]))
        for plain, other in re.findall(r"([ !#-~]+)|(.)", chunk, re.DOTALL):
            pieces.append(f'"{plain}"' if plain else f"ChrW({ord(other)})")
        yield f"{variable} = {' & '.join(pieces)}"


def _loaders(program: Program) -> str:
    stream = np.concatenate([table.ravel() for table in program.tables.values()])
    names, lines = {f"resultNames({n})": result.name for n, result in enumerate(program.results)}, []
    for i, column in enumerate(program.inputs):
        names |= {f"words({i}, {code})": word for code, word in enumerate(column.choices)}
        if column.choices:
            lines.append(f"wordCounts({i}) = {len(column.choices)}: takesCodes({i}) = {column.takes_codes}")
    lines += [line for variable, name in names.items() for line in _name_statements(variable, name)]
    lines += [
        f'Take "{line}"'
        for line in textwrap.wrap(" ".join(map(repr, stream.tolist())), 900, break_on_hyphens=False)
    ]
    starts = range(0, len(lines), _LINES_PER_PROCEDURE)
    bodies = {
        f"LoadPart{n}": lines[start : start + _LINES_PER_PROCEDURE] for n, start in enumerate(starts, 1)
    }
    main = [f"ReDim stream(0 To {len(stream) - 1})", "cursor = 0", *bodies]
    main += [f"VerifyStream {math.fsum(np.arctan(stream) + 2):.14g}", "cursor = 0"]
    for name, table in program.tables.items():
        main.append(f"ReDim {name}({', '.join(f'0 To {size - 1}' for size in table.shape)})")
        main.append(f"Unpack {name}, {len(table)}, {table.shape[1] if table.ndim > 1 else 0}")
    bodies = {"LoadConstants": [*main, "isLoaded = True"], **bodies}
    return "".join(
        f"\nPrivate Sub {name}()\n" + "".join(f"{INDENT}{line}\n" for line in body) + "End Sub\n"
        for name, body in bodies.items()
    )


def _comments(line: str) -> list[str]:
    """Spelling out a line can lengthen it tenfold, and a final underscore would swallow the next line."""
    pieces = textwrap.wrap(about.to_ascii(line), 200) or [""]
    return [f"' {piece}{' .' if piece.endswith('_') else ''}".rstrip() for piece in pieces]


def render(program: Program, stem: str) -> str:
    program = program.shallow(_DEPTH)
    code, counters = _Vba(program), f"{INDENT}Dim i As Long, j As Long, k As Long, m As Long, n As Long\n"
    return _MODULE.substitute(
        header="\n".join(
            piece for line in about.header(program, _USAGE, first=1) for piece in _comments(line)
        ),
        inputs=len(program.inputs),
        last_input=len(program.inputs) - 1,
        last_word=max(1, *(len(column.choices) for column in program.inputs)) - 1,
        last_feature=len(program.x_names) - 1,
        last_result=len(program.results) - 1,
        declarations="\n".join(f"Private {name}() As Double" for name in program.tables),
        steps=(counters + code.statements(program.steps)).rstrip(),
        range_steps=(counters + code.statements(program.range_steps)).rstrip(),
        checks="\n".join(f"    If Not ({code.passes(check)}) Then Exit Function" for check in program.checks),
        helpers="".join(code.helpers(_HELPERS)),
        loaders=_loaders(program),
        undefined=about.UNDEFINED,
    ).replace("\n", "\r\n")
