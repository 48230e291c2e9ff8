"""Folds of subjects, and everything that is fitted inside one."""
