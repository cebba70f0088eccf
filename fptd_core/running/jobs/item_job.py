"""The job for anything that is worked out item by item, such as firms or processes."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, Generic, TypeVar

from .job import Cost, Job, Outcome, Product

Item = TypeVar("Item")
Answer = TypeVar("Answer")


class ItemProduct(Product, Generic[Item, Answer, Outcome]):
    """Something that has an answer for each of some items. Long work on one should call `checkpoint`.

    The other attributes are rough forecasts.
    """

    items: Sequence[Item]
    seconds_per_item = 0.1
    bytes_per_item = 2**16

    @abstractmethod
    def answer(self, item: Item) -> Answer:
        """Work out one item."""

    @abstractmethod
    def result(self, answers: Sequence[Answer], seconds: float) -> Outcome:
        """Put the answers together. They are in the order of the items, and took this long."""

    def compute(self, chunk: range) -> list[Answer]:
        return [self.answer(self.items[index]) for index in chunk]


class ItemJob(Job[Outcome]):
    """Works out a product's items, each as a chunk of its own.

    With `shows_progress`, the product must be able to give a result from the first few answers.
    """

    product: ItemProduct[Any, Any, Outcome]

    def __init__(self, product: ItemProduct[Any, Any, Outcome], *, shows_progress: bool = False) -> None:
        if not product.items:
            raise ValueError("an item job needs at least one item")
        self.product = product
        self.shows_progress = shows_progress
        self._answers: list[Any] = []

    @property
    def cost(self) -> Cost:
        count = len(self.product.items)
        return Cost(count * self.product.seconds_per_item, count * self.product.bytes_per_item, 0.0)

    @property
    def progress(self) -> float:
        return len(self._answers) / len(self.product.items)

    def remaining_chunks(self) -> Iterator[range]:
        return (range(index, index + 1) for index in range(len(self._answers), len(self.product.items)))

    def add(self, computed: list[Any]) -> None:
        self._answers += computed

    def result(self, seconds: float) -> Outcome:
        return self.product.result(tuple(self._answers), seconds)
