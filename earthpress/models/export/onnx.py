"""An ONNX graph: float32 at its edges, as runtimes expect, and float64 inside."""

import json
import math
from typing import Any

import numpy as np

from earthpress.errors import import_extra
from earthpress.models.export import about
from earthpress.models.export.program import LEVELS, Program
from earthpress.models.export.terms import Axis, Call, Check, Item, Leaf, Number, Reduce, Step, Term

_USAGE = """\
Input:   inputs, float32, one row a case and one column an input, in the order listed below.
Outputs: targets, float32, one column a target; low and high, the ends of the 95 % interval of each
         target that has one; in_range, one boolean a case. Always check in_range: a graph cannot warn.
A case for which the model has no value gives NaN and is not in range."""

_OPSETS = {"": 17, "ai.onnx.ml": 3}
_IR_VERSION = 8
_FLOAT, _BOOL, _DOUBLE = 1, 9, 11  # onnx.TensorProto's codes
_OPERATORS = {
    "+": "Add",
    "-": "Sub",
    "*": "Mul",
    "/": "Div",
    "^": "Pow",
    **{name: name.title() for name in ("neg", "sin", "tanh", "sqrt", "exp", "log", "abs")},
}
_SINGLE = Axis("", 1)


class _Graph:
    """Each tensor has the cases as its first axis, then one axis for each index in scope."""

    def __init__(self, onnx: Any, program: Program) -> None:
        self.onnx, self.program = onnx, program
        self.nodes: list[Any] = []
        self.constants: list[Any] = []
        self.variables = {"x": self.node("Cast", "inputs", to=_DOUBLE)}
        cases = self.node("Shape", "inputs", end=1)
        self.column_shape = self.node("Concat", cases, self.integers(1), axis=0)

    def node(self, operator: str, *inputs: str, output: str = "", **attributes: Any) -> str:
        output = output or f"{operator}_{len(self.nodes)}"
        self.nodes.append(
            self.onnx.helper.make_node(operator, inputs, [output], f"node_{output}", **attributes)
        )
        return output

    def constant(self, value: Any, dtype: type = np.float64) -> str:
        name = f"constant_{len(self.constants)}"
        self.constants.append(self.onnx.numpy_helper.from_array(np.asarray(value, dtype), name))
        return name

    def integers(self, *values: int) -> str:
        return self.constant(values, np.int64)

    def run(self, step: Step) -> None:
        name, value = step.target.array, self.term(step.value, [step.axis or _SINGLE])
        if not step.axis:  # such steps fill their variable in order
            value = self.node("Expand", value, self.column_shape)
            if name in self.variables:
                value = self.node("Concat", self.variables[name], value, axis=1)
        self.variables[name] = value

    def term(self, term: Term, axes: list[Axis]) -> str:
        match term:
            case Number(value):
                return self.constant(value)
            case Item():
                return self.item(term, axes)
            case Call(operation, arguments):
                return self.call(operation, *(self.term(argument, axes) for argument in arguments))
            case Reduce("+", _, Leaf(features, root)):
                return self.trees(features, self.program.tables[root.array])
            case Reduce("+", axis, Call("*", (Item(table, indices), Item(variable, (index,))))) if (
                indices == (*axes, axis) and index == axis
            ):
                return self.node(
                    "MatMul", self.variables[variable], self.constant(self.program.tables[table].T)
                )
            case Reduce("+", axis, body):
                return self.node("ReduceSum", self.term(body, [*axes, axis]), self.integers(-1), keepdims=0)
            case Reduce(extreme, axis, body):
                values = self.term(body, [*axes, axis])
                return self.node(f"Reduce{extreme.title()}", values, axes=[-1], keepdims=0)
        raise NotImplementedError(term)

    def item(self, term: Item, axes: list[Axis]) -> str:
        shape = [axis.size if axis in term.indices else 1 for axis in axes]
        if term.array in self.program.tables:
            grids = dict(zip(axes, np.ix_(*map(range, shape)), strict=True))
            index = tuple(grids[i] if isinstance(i, Axis) else i for i in term.indices)
            values = np.reshape(self.program.tables[term.array][index], [1, *shape])
            # An input arrives rounded to float32, and must still meet its level.
            return self.constant(values.astype(np.float32) if term.array.startswith(LEVELS) else values)
        (position,), tensor = term.indices, self.variables[term.array]
        if isinstance(position, int):
            tensor = self.node("Gather", tensor, self.integers(position), axis=1)
        elif term.array == "x":  # the axis may stop before the derived inputs
            tensor = self.node("Gather", tensor, self.integers(*range(position.size)), axis=1)
        return self.node("Reshape", tensor, self.integers(-1, *shape)) if len(axes) > 1 else tensor

    def call(self, operation: str, *arguments: str) -> str:
        """Build from simpler operators whatever runtimes lack in float64, or let NaN slip through."""
        if operation in _OPERATORS:
            return self.node(_OPERATORS[operation], *arguments)
        a, call, number = arguments[0], self.call, self.constant
        match operation:
            case "float32":
                return self.node("Cast", a, to=_FLOAT)
            case "cos":  # onnxruntime has had a float64 Sin for years, and a float64 Cos only lately
                return call("sin", call("-", number(math.pi / 2), a))
            case "tan":
                return call("/", call("sin", a), call("cos", a))
            case "log10":
                return call("/", call("log", a), number(math.log(10)))
            case "min" | "max":
                below, above = arguments if operation == "min" else arguments[::-1]
                otherwise = self.node("Where", self.node("Greater", *arguments), above, number(math.nan))
                return self.node("Where", self.node("LessOrEqual", *arguments), below, otherwise)
            case "asin":
                cosine = call("sqrt", call("*", call("-", number(1), a), call("+", number(1), a)))
                return call("atan", call("/", a, cosine))
            case "acos":
                half_tangent = call("sqrt", call("/", call("-", number(1), a), call("+", number(1), a)))
                return call("*", number(2), call("atan", half_tangent))
            case "atan":
                # The float32 angle, plus the tangent of its error, which is the error to 1e-21.
                a = call("max", call("min", a, number(1e30)), number(-1e30))
                rough = self.node("Cast", self.node("Atan", call("float32", a)), to=_DOUBLE)
                sine, cosine = call("sin", rough), call("cos", rough)
                error = call(
                    "/", call("-", call("*", a, cosine), sine), call("+", cosine, call("*", a, sine))
                )
                return call("+", rough, error)
        raise NotImplementedError(operation)

    def trees(self, features: str, roots: np.ndarray) -> str:
        tables = self.program.tables
        feature, value, left, right = (tables[f"node_{key}"] for key in ("feature", "value", "left", "right"))
        tree = np.full(len(feature), -1)
        tree[roots], level = np.arange(len(roots)), roots
        while len(level := level[feature[level] >= 0]):
            tree[left[level]] = tree[right[level]] = tree[level]
            level = np.unique([left[level], right[level]])
        nodes = np.flatnonzero(tree >= 0)
        nodes = nodes[np.argsort(tree[nodes], kind="stable")]
        splits, first, leaves = feature[nodes] >= 0, roots[tree[nodes]], nodes[feature[nodes] < 0]
        total = self.node(
            "TreeEnsembleRegressor",
            self.node("Cast", self.variables[features], to=_DOUBLE),  # so that the leaves add up in float64
            domain="ai.onnx.ml",
            n_targets=1,
            nodes_treeids=tree[nodes].tolist(),
            nodes_nodeids=(nodes - first).tolist(),
            nodes_featureids=np.maximum(feature[nodes], 0).tolist(),
            nodes_modes=np.where(splits, "BRANCH_LEQ", "LEAF").tolist(),
            nodes_values_as_tensor=self.onnx.numpy_helper.from_array(np.where(splits, value[nodes], 0)),
            nodes_truenodeids=np.where(splits, left[nodes] - first, 0).tolist(),
            nodes_falsenodeids=np.where(splits, right[nodes] - first, 0).tolist(),
            target_treeids=tree[leaves].tolist(),
            target_nodeids=(leaves - roots[tree[leaves]]).tolist(),
            target_ids=[0] * len(leaves),
            target_weights_as_tensor=self.onnx.numpy_helper.from_array(value[leaves]),
        )
        return self.node("Cast", total, to=_DOUBLE)

    def tests(self, check: Check) -> list[str]:
        value = self.item(check.value, [_SINGLE])
        # An input at the very end of its range must not leave it by being rounded to float32.
        rounded = np.float32 if check.value.array == "x" else float
        tests = {">=": ("GreaterOrEqual", min), "<=": ("LessOrEqual", max)}
        return [
            self.node(tests[sign][0], value, self.constant(tests[sign][1](end, float(rounded(end)))))
            for sign, end in check.bounds
        ]


def render(program: Program, stem: str) -> bytes:
    onnx = import_extra("onnx", "onnx", "Exporting to ONNX")
    graph, describe = _Graph(onnx, program), onnx.helper.make_tensor_value_info
    for step in program.steps + program.range_steps:
        graph.run(step)

    results = graph.node("Cast", graph.call("float32", graph.variables["r"]), to=_DOUBLE)
    values = graph.node("Concat", graph.variables["x"], results, axis=1)
    nan_if_undefined = graph.node("ReduceSum", graph.call("-", values, values), graph.integers(1))
    results = graph.call("float32", graph.call("+", results, nan_if_undefined))
    outputs, names = [], {"inputs": program.input_names}
    for output, end in (("targets", ""), ("low", "low"), ("high", "high")):
        if columns := [index for index, result in enumerate(program.results) if result.end == end]:
            graph.node("Gather", results, graph.integers(*columns), axis=1, output=output)
            outputs.append(describe(output, _FLOAT, ["cases", len(columns)]))
            names[output] = [program.results[index].name for index in columns]

    inside = graph.node("LessOrEqual", nan_if_undefined, graph.constant(0))
    for check in program.checks:
        for test in graph.tests(check):
            inside = graph.node("And", inside, test)
    graph.node("Squeeze", inside, graph.integers(1), output="in_range")
    outputs.append(describe("in_range", _BOOL, ["cases"]))

    inputs = [describe("inputs", _FLOAT, ["cases", len(program.inputs)])]
    domains = sorted({node.domain for node in graph.nodes})
    content = onnx.helper.make_model(
        onnx.helper.make_graph(graph.nodes, "predictor", inputs, outputs, graph.constants),
        opset_imports=[onnx.helper.make_opsetid(domain, _OPSETS[domain]) for domain in domains],
        ir_version=_IR_VERSION,
        producer_name="earthpress",
        doc_string="\n".join(about.header(program, _USAGE, first=0)),
    )
    onnx.helper.set_model_props(content, {key: json.dumps(columns) for key, columns in names.items()})
    return content.SerializeToString(deterministic=True)
