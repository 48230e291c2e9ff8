"""What plugins share: filters, beat detectors and numeric kernels."""
