"""Wind fields with known truth, and the instruments that sample them.

Nothing here imports `vap.kernels`: a simulator that shared its geometry with a retrieval would
cancel the retrieval's sign errors.
"""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
