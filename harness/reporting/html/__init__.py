"""Self-contained pages. Charts are plain SVG: matplotlib would take longer than a cached run."""
