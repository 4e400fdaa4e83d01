"""A cache key for values that are too large to hash again at every look-up."""

from typing import Generic, TypeVar

T = TypeVar("T")


class Same(Generic[T]):
    """Equals another only if both hold the very same object, which it keeps alive."""

    __slots__ = ("value",)

    def __init__(self, value: T) -> None:
        self.value = value

    def __hash__(self) -> int:
        return id(self.value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Same) and other.value is self.value
