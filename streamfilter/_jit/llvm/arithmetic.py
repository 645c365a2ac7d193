"""Operators on numbers, with numba's rules: integers widen to 64 bits, and nothing raises."""

import ast
from collections.abc import Sequence

from llvmlite import ir

from streamfilter._jit.llvm.values import (
    DOUBLE,
    FLAG,
    LONG,
    SINGLE,
    Builder,
    TranslationError,
    Type,
    Value,
)

_ON_FLOATS = {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Div: "fdiv"}
_ON_BITS = {ast.BitAnd: "and_", ast.BitOr: "or_", ast.BitXor: "xor"}
_ON_INTEGERS = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.LShift: "shl",
    ast.RShift: "ashr",
    **_ON_BITS,
}
RELATIONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
_GREATEST_MULTIPLIED_POWER = 4


def is_float(kind: Type) -> bool:
    return isinstance(kind, ir.FloatType | ir.DoubleType)


def common_type(*numbers: Value) -> Type:
    """Return the least type that holds them all."""
    if not all(isinstance(number, ir.Value) for number in numbers):
        raise TranslationError("this works only on single numbers")
    kinds = {number.type for number in numbers} - {FLAG}
    if len(kinds) <= 1:
        return kinds.pop() if kinds else FLAG
    return DOUBLE if any(map(is_float, kinds)) else LONG


def converted(builder: Builder, number: Value, kind: Type) -> Value:
    own = common_type(number)
    if own == kind:
        return number
    if kind == FLAG:
        return compare(builder, "!=", number, own(0))
    if own == FLAG:
        return (builder.uitofp if is_float(kind) else builder.zext)(number, kind)
    if is_float(own) and is_float(kind):
        return (builder.fpext if own == SINGLE else builder.fptrunc)(number, kind)
    if is_float(own) or is_float(kind):
        return (builder.fptosi if is_float(own) else builder.sitofp)(number, kind)
    return (builder.sext if own.width < kind.width else builder.trunc)(number, kind)


def alike(builder: Builder, *numbers: Value) -> list[Value]:
    kind = common_type(*numbers)
    return [converted(builder, number, kind) for number in numbers]


def as_floats(builder: Builder, *numbers: Value) -> list[Value]:
    kind = SINGLE if common_type(*numbers) == SINGLE else DOUBLE
    return [converted(builder, number, kind) for number in numbers]


def compare(builder: Builder, relation: str, left: Value, right: Value) -> Value:
    left, right = alike(builder, left, right)
    if is_float(left.type):  # NaN is unequal to everything, and in no other relation.
        emit = builder.fcmp_unordered if relation == "!=" else builder.fcmp_ordered
    else:
        emit = builder.icmp_unsigned if left.type == FLAG else builder.icmp_signed
    return emit(relation, left, right)


def unary(builder: Builder, operator: ast.unaryop, number: Value) -> Value:
    if isinstance(operator, ast.Not):
        return builder.not_(converted(builder, number, FLAG))
    if isinstance(operator, ast.UAdd):
        return number
    if is_float(common_type(number)):
        return builder.fneg(number)
    number = converted(builder, number, LONG)
    if isinstance(operator, ast.Invert):
        return builder.not_(number)
    return LONG(-number.constant) if isinstance(number, ir.Constant) else builder.neg(number)


def binary(
    builder: Builder, operator: ast.operator, left: Value, right: Value, flags: Sequence[str] = ()
) -> Value:
    """`flags` are the liberties that LLVM may take with floats."""
    name, kind = type(operator), common_type(left, right)
    if name is ast.Pow:
        return _power(builder, left, right, flags)
    if name in _ON_FLOATS and (is_float(kind) or name is ast.Div):
        return getattr(builder, _ON_FLOATS[name])(*as_floats(builder, left, right), flags=flags)
    if is_float(kind) or name is ast.MatMult:
        raise TranslationError(f"the operator {name.__name__} does not work on these numbers")
    if not (kind == FLAG and name in _ON_BITS):
        left, right = (converted(builder, number, LONG) for number in (left, right))
    if name in _ON_INTEGERS:
        return getattr(builder, _ON_INTEGERS[name])(left, right)
    quotient, remainder = floor_division(builder, left, right)
    return remainder if name is ast.Mod else quotient


def floor_division(builder: Builder, dividend: Value, divisor: Value) -> tuple[Value, Value]:
    """Return Python's quotient and remainder, or zeros for a divisor of zero."""
    # The machine stops the process at a divisor of 0, and may at one of −1.
    is_unsafe = builder.icmp_unsigned("<=", builder.add(divisor, LONG(1)), LONG(1))
    safe = builder.select(is_unsafe, LONG(1), divisor)
    rest = builder.srem(dividend, safe)
    is_over = builder.and_(
        builder.icmp_signed("!=", rest, LONG(0)),
        builder.icmp_signed("!=", _is_negative(builder, rest), _is_negative(builder, safe)),
    )
    quotient = builder.sub(builder.sdiv(dividend, safe), builder.zext(is_over, LONG))
    return (
        builder.select(is_unsafe, builder.mul(dividend, divisor), quotient),
        builder.select(is_over, builder.add(rest, safe), rest),
    )


def call_math(builder: Builder, name: str, *numbers: Value) -> Value:
    """Call an LLVM intrinsic, or a function of the C library, on floats."""
    if name.startswith("llvm."):
        arguments = as_floats(builder, *numbers)
        name += f".{arguments[0].type.intrinsic_name}"
    else:  # Not every C library has these for float32.
        arguments = [converted(builder, number, DOUBLE) for number in numbers]
    kind = arguments[0].type
    function = builder.module.globals.get(name) or ir.Function(
        builder.module, ir.FunctionType(kind, [kind] * len(arguments)), name
    )
    return builder.call(function, arguments)


def _is_negative(builder: Builder, integer: Value) -> Value:
    return builder.icmp_signed("<", integer, LONG(0))


def _power(builder: Builder, base: Value, exponent: Value, flags: Sequence[str]) -> Value:
    is_whole = isinstance(exponent, ir.Constant) and exponent.type == LONG
    if is_whole and 0 < exponent.constant <= _GREATEST_MULTIPLIED_POWER:
        power = base
        for _ in range(exponent.constant - 1):
            power = binary(builder, ast.Mult(), power, base, flags)
        return power
    if not is_float(common_type(base, exponent)):
        raise TranslationError("an integer's power must be a small constant")
    return call_math(builder, "llvm.pow", base, exponent)
