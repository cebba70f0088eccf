"""What the two kinds of job have in common: a product's work, cut into chunks."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, Generic, NamedTuple, TypeVar

Outcome = TypeVar("Outcome", covariant=True)  # noqa: PLC0105


class Cost(NamedTuple):
    """A rough forecast. It depends on the inputs alone, so that chunks are the same on every machine."""

    seconds: float  # of all the work, on one thread
    nbytes: int  # the memory that is held between chunks
    longest_call: float  # the seconds of the longest stretch of work that cannot be interrupted


class Product(ABC):
    """The part of a job that does the work. It travels to Dask's workers, so it must be picklable."""

    def compile(self) -> None:  # noqa: B027
        """Compile or load the kernels, so that no measured time includes that."""

    def follow(self, earlier: Any) -> None:  # noqa: B027
        """Take in the result of the job before this one. It is called before any work is done."""

    @abstractmethod
    def compute(self, chunk: range) -> Any:
        """What some paths or items give. That must depend on the product and the chunk alone."""


class Job(ABC, Generic[Outcome]):
    """The part that keeps account. It says which chunks are to be computed, and adds up what they give."""

    product: Product
    shows_progress: bool  # whether the run may be read while this job is under way

    @property
    @abstractmethod
    def cost(self) -> Cost:
        """The forecast for the whole job."""

    @property
    @abstractmethod
    def progress(self) -> float:
        """The share of the work that is done. It is exactly 1 once there is no more to do."""

    @abstractmethod
    def remaining_chunks(self) -> Iterator[range]:
        """The chunks that have not been added, in order."""

    @abstractmethod
    def add(self, computed: Any) -> None:
        """Take in what the next chunk gave."""

    @abstractmethod
    def result(self, seconds: float) -> Outcome:
        """The product's result from the chunks so far, which took this long."""

    @property
    def paths_done(self) -> int:
        """How many paths have been added."""
        return 0

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a reader of the result should know about how the job ended."""
        return ()
