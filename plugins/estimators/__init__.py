"""Estimator classes behind the models, apart from them because they import heavy libraries."""
