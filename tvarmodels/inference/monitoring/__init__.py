"""Watching new observations against a frozen fit."""
