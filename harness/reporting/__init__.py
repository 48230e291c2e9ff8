"""What users read: terminal tables, CSV, Markdown, LaTeX and the HTML report."""
