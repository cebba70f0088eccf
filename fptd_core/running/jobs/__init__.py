"""The one way through for every product.

A `PathJob` averages a `PathProduct` over paths, and an `ItemJob` maps an `ItemProduct` over its items. A
`Run` works through one job or several, on threads or on Dask, and gives the same digits on either.
"""

from .cores import available_cores
from .item_job import ItemJob, ItemProduct
from .job import Cost, Job, Outcome
from .path_job import PathJob, PathProduct, checked_target, path_limit, thinned
from .run import Run
from .tallies import add_tallies, bytes_in
from .workers import thread_count
