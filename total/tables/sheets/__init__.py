"""Specs in spreadsheets: .xlsx workbooks, CSV files and pasted rows. docs/spreadsheets.md gives the rules."""
