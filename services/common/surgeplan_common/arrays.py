"""Names for the array types that the cores exchange."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Counts = NDArray[np.int64]
Flags = NDArray[np.bool_]
