"""Keeping the engine's own linear algebra to one thread.

BLAS rounds differently with different numbers of threads, and joblib gives its workers fewer than
the main process has. Left alone, that would make the answer depend on `workers`.
"""

from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)
# BLAS does not split a product this small, and setting the limit would cost more than the product.
_FEW_VARIABLES = 16


def one_thread(variables: int | None = None) -> AbstractContextManager[Any]:
    if variables is not None and variables <= _FEW_VARIABLES:
        return nullcontext()
    limit: AbstractContextManager[Any] = _controller().limit(limits=1, user_api="blas")
    return limit
