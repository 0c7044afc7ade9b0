"""Passing named tuples of arrays by reference.

Numba spells out every word of every array in each call and each symbol, which makes functions that take a whole plant
several times slower to compile. A class marked `by_reference` is unpacked once, on entry from Python, and handed on as
one pointer. Compiled code can read its fields, but cannot make or return one.
"""

import hashlib
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Class = TypeVar("Class", bound=type)


class Reference(types.Type):
    """The Numba type of a pointer to a named tuple, whose own type is `target`."""

    def __init__(self, target: Any) -> None:
        self.target = target
        layout = hashlib.sha256(describe_type(target).encode()).hexdigest()[:16]
        super().__init__(f"{target.instance_class.__name__}_{layout}")


def describe_type(kind: Any) -> str:
    """Numba's name for a type leaves out the fields of named tuples, on which compiled code depends too."""
    if not isinstance(kind, types.BaseTuple):
        return kind.name
    return f"{getattr(kind, 'fields', '')}({', '.join(map(describe_type, kind))})"


def by_reference(cls: Class) -> Class:
    """Class decorator: compiled code gets instances of this named tuple as one pointer."""
    typeof_tuple = typeof_impl.dispatch(tuple)
    typeof_impl.register(cls)(lambda value, context: Reference(typeof_tuple(value, context)))
    return cls


register_model(Reference)(models.OpaqueModel)


@unbox(Reference)
def _unbox(reference: Reference, value: Any, boxing: Any) -> Any:
    native = boxing.unbox(reference.target, value)
    pointer = boxing.builder.bitcast(cgutils.alloca_once_value(boxing.builder, native.value), cgutils.voidptr_t)
    if boxing.context.enable_nrt:
        raise TypeError("Only jitted functions take references: nothing would release the arrays.")
    return NativeValue(pointer, is_error=native.is_error, cleanup=native.cleanup)


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        fields = reference.target.fields
        if name in fields:
            return reference.target[fields.index(name)]
        return None


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    target = builder.bitcast(pointer, context.get_value_type(reference.target).as_pointer())
    return _load_constant(builder, cgutils.gep_inbounds(builder, target, 0, reference.target.fields.index(name)))


def _load_constant(builder: Any, pointer: Any) -> Any:
    """Word by word, each marked as never changing, so that loops need not read it again."""
    kind = pointer.type.pointee
    if not isinstance(kind, ir.Aggregate):
        word = builder.load(pointer)
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        return word
    value = ir.Constant(kind, ir.Undefined)
    for index in range(len(kind)):
        word = _load_constant(builder, cgutils.gep_inbounds(builder, pointer, 0, index))
        value = builder.insert_value(value, word, index)
    return value
