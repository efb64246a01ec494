"""Eight numbers that compiled code adds and multiplies at once, in the processor's vector registers.

numba vectorises long loops only, and a sparse factor's are short. LLVM maps these operations to whatever
vectors the processor has. Nothing checks an index, so an array needs ``LANES`` spare entries at its end.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FIRST = ir.Constant(ir.IntType(32), 0)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES_TYPE = _Lanes()


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Return the entries of a contiguous array from ``index`` on."""

    def code(context: Any, builder: Any, *call: Any) -> Any:
        return builder.load(_address(context, builder, *call), align=8)

    return _LANES_TYPE(array, types.uint64), code


@intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Overwrite the entries of a contiguous array from ``index`` on."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(array, types.uint64, lanes), code


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """Return one number in every lane."""

    def code(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        one = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), arguments[0], _FIRST)
        return builder.shuffle_vector(one, one, ir.Constant(ir.VectorType(_FIRST.type, LANES), None))

    return _LANES_TYPE(types.float64), code


@intrinsic
def multiply_add(_: Any, first: Any, second: Any, total: Any) -> Any:
    """Return ``first * second + total``."""

    def code(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        product = builder.fmul(arguments[0], arguments[1], flags=("contract",))
        return builder.fadd(product, arguments[2], flags=("contract",))

    return _LANES_TYPE(first, second, total), code
