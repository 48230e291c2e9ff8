import harness

WRISTBAND = harness.Feature(
    "wristband",
    parts=["pulse-wave", "eda", "skin-level:modality=temperature"],
    description="Pulse wave, skin conductance and temperature together.",
)
