import numpy as np

import harness


def columns_as_given(windows: harness.Windows) -> dict[str, np.ndarray]:
    return dict(zip(windows.channels, windows.samples[:, :, 0].T, strict=True))


TABLE = harness.Feature(
    "table",
    columns_as_given,
    ["table"],
    description="The ready-made columns of a table, as they are.",
)
