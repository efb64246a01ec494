"""Runs exports in their real hosts, each host once for all the models.

A runner takes {name: (surrogate, rows)} and returns {name: table}: the results and in_range side by side,
all NaN in a row that the export refused.
"""

import io
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np
import pytest
from export_models import InRealUnits, result_names

from earthpress import expressions
from earthpress.files import write_file
from earthpress.models import export as exports


def export_bytes(model, to, stem="predictor", **options):
    if isinstance(model, InRealUnits):
        return exports.export_bytes(model.surrogate, to, stem, real_units=True)
    return exports.export_bytes(model, to, stem, **options)


def export(model, to, path):
    write_file(path, export_bytes(model, to, path.stem))


def run(folder, *command):
    done = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, timeout=400)
    assert done.returncode == 0, (done.stdout[-3000:] + done.stderr[-3000:]).decode(errors="replace")
    return done.stdout.decode(errors="replace")


def _by_name(jobs, folder, to, suffix):
    """Write the exports and the cases for a driver that passes inputs by name."""
    for name, (model, _) in jobs.items():
        export(model, to, folder / f"{name}{suffix}")
    cases = {
        name: [dict(zip(model.input_names, row, strict=True)) for row in rows.tolist()]
        for name, (model, rows) in jobs.items()
    }
    (folder / "cases.json").write_text(json.dumps(cases))


def _from_json(jobs, text):
    tables = {}
    for name, answers in json.loads(text).items():
        keys = [*result_names(jobs[name][0]), "in_range"]
        assert all(answer is None or list(answer) == keys for answer in answers)
        tables[name] = np.array(
            [[answer[key] if answer else np.nan for key in keys] for answer in answers], float
        )
    return tables


def python(jobs, folder, tool):
    _by_name(jobs, folder, "python", ".py")
    driver = """
import json, runpy, warnings
def answer(module, case):
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = module["predict"](**case)
    except ValueError as error:
        assert "no finite value" in str(error)
        return None
    assert result["in_range"] == module["in_range"](**case) == (not caught)
    return result
answers = {}
for name, cases in json.load(open("cases.json")).items():
    module = runpy.run_path(name + ".py")
    answers[name] = [answer(module, case) for case in cases]
print(json.dumps(answers))
"""
    # -I -S: nothing but the standard library can be imported.
    return _from_json(jobs, run(folder, sys.executable, "-I", "-S", "-W", "error", "-c", driver))


def javascript(jobs, folder, tool):
    _by_name(jobs, folder, "javascript", ".js")
    driver = """
const assert = require("assert"), answers = {};
for (const [name, cases] of Object.entries(require("./cases.json"))) {
    const predictor = require(`./${name}.js`);
    answers[name] = cases.map((inputs) => {
        let result, warned = false;
        try {
            result = predictor.predict(inputs, () => { warned = true; });
        } catch (error) {
            assert.match(error.message, /no finite value/);
            return null;
        }
        assert(result.in_range === predictor.inRange(inputs) && result.in_range !== warned);
        return result;
    });
}
console.log(JSON.stringify(answers));
"""
    return _from_json(jobs, run(folder, tool("node"), "-e", driver))


def c(jobs, folder, tool):
    """All the models are linked into one program, renamed as the manual describes."""
    main, gcc = "", tool("gcc")
    for name, (model, rows) in jobs.items():
        export(model, "c", folder / f"{name}.c")
        rows.tofile(folder / f"{name}.in")
        renames = [f"-Dearthpress_predict={name}_predict", f"-Dearthpress_in_range={name}_in_range"]
        strict = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-O1"]
        run(folder, gcc, *strict, *renames, "-c", f"{name}.c")
        width, results = rows.shape[1], len(result_names(model))
        main += f"""{{
            int {name}_predict(const double *, double *);
            double x[{width}], r[{results} + 1];
            FILE *in = fopen("{name}.in", "rb"), *out = fopen("{name}.out", "wb");
            while (fread(x, sizeof x, 1, in)) {{
                int status = {name}_predict(x, r);
                r[{results}] = status < 0 ? NAN : status == 0;
                fwrite(r, sizeof r, 1, out);
            }}
        }}"""
    (folder / "main.c").write_text(f"#include <math.h>\n#include <stdio.h>\nint main(void) {{{main}}}\n")
    run(folder, gcc, "main.c", *(f"{name}.o" for name in jobs), "-lm", "-o", "main.exe")
    run(folder, folder / "main.exe")
    return {name: np.fromfile(folder / f"{name}.out").reshape(len(jobs[name][1]), -1) for name in jobs}


def matlab(jobs, folder, tool):
    """Rows that raise are dropped one by one; the rest must then agree as a matrix and as vectors."""
    script = "warning('off', 'earthpress:outOfRange');\n"
    for name, (model, rows) in jobs.items():
        export(model, "matlab", folder / f"{name}_model.m")
        np.savetxt(folder / f"{name}.in", rows)
        script += f"""
        x = load('{name}.in'); table = NaN(size(x, 1), {len(result_names(model)) + 1}); kept = 1:size(x, 1);
        warning('error', 'Octave:language-extension');
        nargin('{name}_model');
        warning('off', 'Octave:language-extension');
        while true
            try
                [r, inside] = {name}_model(x(kept, :));
                break;
            catch problem
                assert(strcmp(problem.identifier, 'earthpress:undefined'), problem.message);
                kept(sscanf(problem.message, 'Row %d')) = [];
            end
        end
        columns = num2cell(x(kept, :)', 2);
        assert(isreal(r) && isequal(r, {name}_model(columns{{:}})));
        table(kept, :) = [r, inside];
        save('-ascii', '-double', '{name}.out', 'table');
        """
    script += """
        refused = {{}, {[1, 2]}, {5, 30}, {5, 30, NaN}, {5, 30, 1i}, {5, 30, '0'}, {[5, 6], [30, 31, 32], 0}};
        for given = refused
            try
                network_model(given{1}{:});
                error('accepted');
            catch problem
                assert(strcmp(problem.identifier, 'earthpress:input'), problem.message);
            end
        end
        assert(network_model(int8(5), [30, 31], 0), network_model([5, 30, 0; 5, 31, 0]));
        warning('on', 'earthpress:outOfRange');
        network_model(50, 30, 0);
        [~, identifier] = lastwarn();
        assert(identifier, 'earthpress:outOfRange');
    """
    (folder / "driver.m").write_text(script)
    run(folder, tool("octave-cli", "octave"), "--norc", "--quiet", "--no-history", "driver.m")
    return {name: np.loadtxt(folder / f"{name}.out", ndmin=2) for name in jobs}


_ONNX_DRIVER = """
import json, sys
import numpy as np, onnxruntime
assert onnxruntime.__version__.startswith(sys.argv[1]), onnxruntime.__version__
options = onnxruntime.SessionOptions()
options.intra_op_num_threads = 1
for name in sys.argv[2:]:
    session = onnxruntime.InferenceSession(name + ".onnx", options, ["CPUExecutionProvider"])
    *outputs, inside = session.run(None, {"inputs": np.load(name + ".npy")})
    metadata = session.get_modelmeta().custom_metadata_map
    names = [key for output in session.get_outputs()[:-1] for key in json.loads(metadata[output.name])]
    np.savez(name + ".npz", names=json.dumps(names), values=np.hstack(outputs), inside=inside)
"""
#: The oldest runtime that the manual promises. ``make test`` installs it beside the newest.
OLD_ONNXRUNTIME = "1.20."


def onnx(jobs, folder, tool, old_runtime=None):
    import onnx

    for name, (model, rows) in jobs.items():
        export(model, "onnx", folder / f"{name}.onnx")
        onnx.checker.check_model(folder / f"{name}.onnx", full_check=True)
        np.save(folder / f"{name}.npy", rows.astype(np.float32))
    first = f"import sys; sys.path.insert(0, {str(old_runtime)!r})" if old_runtime else ""
    run(folder, sys.executable, "-c", first + _ONNX_DRIVER, OLD_ONNXRUNTIME if old_runtime else "", *jobs)
    tables = {}
    for name, (model, _) in jobs.items():
        with np.load(folder / f"{name}.npz") as saved:
            names, values, inside = json.loads(saved["names"].item()), saved["values"], saved["inside"]
        undefined = np.isnan(values[:, 0])
        assert not inside[undefined].any()
        columns = [values[:, names.index(key)] for key in result_names(model)]
        tables[name] = np.column_stack([*columns, np.where(undefined, np.nan, inside)])
    return tables


def old_onnx(jobs, folder, tool):
    place = Path(os.environ.get("OLD_ONNXRUNTIME", Path(sys.prefix) / "old-onnxruntime"))
    if not (place / "onnxruntime").is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{place} is missing; make test installs it")
    return onnx(jobs, folder, tool, place)


def soffice(folder, tool, *words):
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    return [tool("soffice"), profile, "--headless", "--norestore", *words]


def recalculated(books, folder, tool):
    """Return {name: values} of openpyxl workbooks, which are saved without the results they came with."""
    from python_calamine import CalamineWorkbook

    for name, book in books.items():
        book.save(folder / f"{name}.xlsx")
    files = [f"{name}.xlsx" for name in books]
    run(folder, *soffice(folder, tool, "--convert-to", "xlsx", "--outdir", "done", *files))
    done = {name: CalamineWorkbook.from_path(folder / "done" / f"{name}.xlsx") for name in books}
    return {
        name: {sheet: book.get_sheet_by_name(sheet).to_python(False) for sheet in book.sheet_names}
        for name, book in done.items()
    }


def workbook(model, data_only=False):
    import openpyxl

    return openpyxl.load_workbook(io.BytesIO(export_bytes(model, "excel")), data_only=data_only)


def excel(jobs, folder, tool):
    books = {name: workbook(model) for name, (model, _) in jobs.items()}
    for name, (_, rows) in jobs.items():
        for (row, column), value in np.ndenumerate(rows):
            words = jobs[name][0].inputs[column].choices
            cell = books[name]["Many rows"].cell(row + 4, column + 1, words[int(value)] if words else value)
            cell.data_type = "s" if words else "n"
    tables = {}
    for name, sheets in recalculated(books, folder, tool).items():
        model, rows = jobs[name]
        end = rows.shape[1] + len(result_names(model)) + 1
        tables[name] = np.full((len(rows), end - rows.shape[1]), np.nan)
        for answer, cells in zip(tables[name], sheets["Many rows"][3:], strict=False):
            *results, inside, status = cells[rows.shape[1] : end + 1]
            if "no finite value" in status:
                assert set(results) == {""} and not inside
            else:
                assert status.startswith("In range" if inside else "OUT OF RANGE: ")
                answer[:] = [*results, inside]
    return tables


_BASIC_DRIVER = """
Function Attempt_{name}(x, result) As String
    On Error GoTo Refused
    If VarType(result) = vbBoolean Then
        Attempt_{name} = IIf(m_{name}.EarthpressInRange(x), "1", "0")
    Else
        Attempt_{name} = Str(m_{name}.EarthpressPredict(result, x))
    End If
    Exit Function
Refused:
    Attempt_{name} = IIf(InStr(Err.Description, "no finite value") > 0, "nan", Err.Description)
End Function
"""
_BASIC_MAIN = """
Sub Main
    Dim x, result
    Open "{out}.part" For Output As #1
    On Error GoTo Finish
{calls}
Finish:
    If Err.Number <> 0 Then Print #1, Err.Description & " in line " & Erl
    Close #1
    Name "{out}.part" As "{out}"
End Sub
"""


def basic(modules, functions, calls, folder, tool):
    """Run lines that print to #1 in LibreOffice Basic, in its VBA mode, and return what they printed."""
    out, library = folder / "basic.out", folder / "profile" / "user" / "basic"
    modules = modules | {"Driver": functions + _BASIC_MAIN.format(out=out, calls="\n".join(calls))}
    (library / "Standard").mkdir(parents=True)
    space = 'xmlns:library="http://openoffice.org/2000/library"'
    for name, source in modules.items():
        (library / "Standard" / f"{name}.xba").write_text(
            f'<script:module xmlns:script="http://openoffice.org/2000/script" script:name="{name}" '
            f'script:language="StarBasic">Option VBASupport 1\n{escape(source)}</script:module>'
        )
    elements = "".join(f'<library:element library:name="{name}"/>' for name in modules)
    (library / "Standard" / "script.xlb").write_text(
        f'<library:library {space} library:name="Standard">{elements}</library:library>'
    )
    (library / "script.xlc").write_text(
        f'<library:libraries {space}><library:library library:name="Standard"/></library:libraries>'
    )
    # Without this mark the first start would copy the empty library over ours.
    (library.parent / "registrymodifications.xcu").write_text(
        '<oor:items xmlns:oor="http://openoffice.org/2001/registry">'
        '<item oor:path="/org.openoffice.Setup/Office"><prop oor:name="ooSetupInstCompleted">'
        "<value>true</value></prop></item></oor:items>"
    )
    command = soffice(folder, tool, "macro:///Standard.Driver.Main")
    # LibreOffice can hang when a macro asks it to quit, so wait for the output and then end it.
    with subprocess.Popen(command, start_new_session=True) as office:
        deadline = time.monotonic() + 180
        try:
            while not out.exists() and office.poll() is None and time.monotonic() < deadline:
                time.sleep(0.1)
        finally:
            if office.poll() is None:
                os.killpg(office.pid, signal.SIGKILL) if os.name == "posix" else office.kill()
    assert out.exists(), "the macro did not run; perhaps it does not compile"
    return out.read_text().splitlines()


def vba_modules(surrogates):
    modules = {f"m_{name}": export_bytes(model, "vba").decode("ascii") for name, model in surrogates.items()}
    return modules, "".join(_BASIC_DRIVER.format(name=name) for name in surrogates)


def vba(jobs, folder, tool):
    calls = []
    for name, (model, rows) in jobs.items():
        units = np.frombuffer(model.target_names[0].encode("utf-16-le"), "<u2")
        wanted = [
            " & ".join(f"ChrW({unit})" for unit in units),
            *range(2, len(result_names(model)) + 1),
            True,
        ]
        arrays = ", ".join(f"Array({', '.join(map(repr, row))})" for row in rows.tolist())
        calls += [
            f"For Each x In Array({arrays})",
            f"For Each result In Array({', '.join(map(str, wanted))})",
        ]
        calls += [f"Print #1, Attempt_{name}(x, result)", "Next", "Next"]
    answers = iter(basic(*vba_modules({name: job[0] for name, job in jobs.items()}), calls, folder, tool))
    tables = {}
    for name, (model, rows) in jobs.items():
        table = np.array([[float(next(answers)) for _ in range(len(result_names(model)) + 1)] for _ in rows])
        table[np.isnan(table[:, 0]), -1] = np.nan
        tables[name] = table
    return tables


_ARITHMETIC = {name: function for name, function in expressions.OPERATIONS.items() if name.isalnum()}
_ARITHMETIC |= {"radians": lambda a: a * (np.pi / 180), "degrees": lambda a: a * (180 / np.pi), "pi": np.pi}
_ARITHMETIC |= {f"{f}d": lambda a, f=f: getattr(np, f)(a * (np.pi / 180)) for f in ("sin", "cos", "tan")}


def _work_through(equations, symbols, results, model, rows):
    """Evaluate (symbol, Python expression) pairs in order. Equations make no range check."""
    values = dict(zip(symbols, rows.T, strict=True))
    with np.errstate(all="ignore"):
        for symbol, expression in equations:
            value = eval(expression, _ARITHMETIC | {"v": values})  # noqa: S307
            values[symbol] = np.broadcast_to(value, len(rows))
    table = np.column_stack([*(values[symbol] for symbol in results), model.in_range(rows)])
    table[~np.isfinite(list(values.values())).all(axis=0)] = np.nan
    return table


def text(jobs, folder, tool):
    """Python's own parser reads the equations, so the printer's brackets get a second opinion."""
    name_pattern = r"`(?:[^`]|``)+`|(?<![\w.])[^\W\d]\w*+(?!\()"
    tables = {}
    for name, (model, rows) in jobs.items():
        body = export_bytes(model, "text", all_digits=True).decode().split("\n=========\n")[1]
        body = body.split("\n\nWorked example:")[0].replace("\n        ", " ")
        equations = [
            (left, re.sub(rf"{name_pattern}|\^", lambda m: "**" if m[0] == "^" else f"v[{m[0]!r}]", right))
            for left, right in re.findall(rf"^  ({name_pattern}) = (.*)$", body, re.MULTILINE)
        ]
        inputs, results = (
            ["".join(c if c.isprintable() else ascii(c)[1:-1] for c in expressions.quote(n)) for n in names]
            for names in (model.input_names, result_names(model))
        )
        tables[name] = _work_through(equations, inputs, results, model, rows)
    return tables


_FROM_LATEX = [
    (r"\{\}\^\\circ", "*(pi/180)"),
    (r"\\cdot (\\pi/180|180/\\pi)", r"*(\1)"),
    (r"\\log_\{10\}", "log10"),
    (r"\\,|\\cdot", "*"),
    (r"\\frac", "("),
    (r"\\lvert", "abs("),
    (r"\\rvert", ")"),
    (r"\\ln", "log"),
    (r"\\arc", "a"),
    (r"\^", "**"),
    (r"\\", ""),
]


def _from_latex(formula):
    """Translate back to Python, closing each fraction's outer bracket after its denominator."""
    for pattern, replacement in _FROM_LATEX:
        formula = re.sub(pattern, replacement, formula)
    while (shorter := re.sub(r"(?<!\})\{([^{}]*)\}(?!\{)", r"(\1)", formula)) != formula or "}{" in formula:
        formula = re.sub(r"\{([^{}]*)\}\{([^{}]*)\}", r"(\1)/(\2))", shorter)
    return formula


def latex(jobs, folder, tool):
    tables = {}
    for name, (model, rows) in jobs.items():
        source = re.sub(
            r"\n  \\allowbreak", "", export_bytes(model, "latex", all_digits=True).decode("ascii")
        )
        inputs = re.findall(r"^\\quantity\{\$(.*?)\$\}\{", source, re.MULTILINE)[: rows.shape[1]]
        found = re.findall(r"^\\eqline\{(.*?) = (.*)\}\{\$.*\$\}$", source, re.MULTILINE)
        symbols = [*inputs, *(left for left, _ in found)]
        any_symbol = re.compile("|".join(map(re.escape, sorted(symbols, key=len, reverse=True))))
        equations = [
            (
                symbols.index(left),
                _from_latex(any_symbol.sub(lambda m, s=symbols: f"v[{s.index(m[0])}]", right)),
            )
            for left, right in found
        ]
        results = [symbols.index(left) for left in _latex_results(source, found)]
        tables[name] = _work_through(equations, range(len(inputs)), results, model, rows)
    return tables


def _latex_results(source, equations):
    values = source.split(r"\heading{Results")[1].split(r"\heading")[0]
    sides = [left for left, _ in equations]
    return [left for left in sides if rf"\eqline{{{left} = " in values] + [
        s for s in sides if r"^{\text{" in s
    ]
