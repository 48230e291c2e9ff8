import harness

CYCLE_ENVELOPE = harness.Feature(
    "cycle-envelope",
    parts=["heart-cycle", "band-envelope"],
    description="heart-cycle beside band-envelope, which needs no segmentation.",
)
