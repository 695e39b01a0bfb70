"""A limit of one BLAS thread on the search's own linear algebra, for repeatable results.

BLAS rounds differently with different numbers of threads, and joblib gives its workers fewer than
the main process has. Left alone, that would make the answer depend on `workers`.
"""

from functools import cache
from typing import Any

# BLAS does not split a product this small, and setting the limit would cost more than the product.
_FEW_VARIABLES = 16


@cache
def _libraries() -> list[Any]:
    """Thread controllers of the BLAS libraries that NumPy and SciPy use.

    SciPy's is imported here because threadpoolctl finds only libraries that are loaded.
    """
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


class OneThread:
    """Context manager that limits BLAS to one thread, except in a search of few variables.

    threadpoolctl's own context manager is too slow to enter for every batch.
    """

    def __init__(self, variables: int | None = None) -> None:
        self._needed = variables is None or variables > _FEW_VARIABLES
        self._before: list[tuple[Any, int]] = []

    def __enter__(self) -> None:
        if not self._needed:
            return
        for library in _libraries():
            if (threads := library.get_num_threads()) != 1:
                self._before.append((library, threads))
                library.set_num_threads(1)

    def __exit__(self, *error: object) -> None:
        while self._before:
            library, threads = self._before.pop()
            library.set_num_threads(threads)
