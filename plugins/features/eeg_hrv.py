import harness

EEG_HRV = harness.Feature(
    "eeg-hrv",
    parts=["covariance", "hrv"],
    description="EEG covariance beside the heart rate variability of the same window.",
    citation="Arsigny et al., SIAM Journal on Matrix Analysis and Applications 29(1), 2007; "
    "Task Force of the ESC and NASPE, Circulation 93(5), 1996.",
)
