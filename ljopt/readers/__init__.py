"""Readers that turn input files into time series and tables.

A file is read in four stages:

1. `cells`: bytes to rows of text, and the syntax of a number or a time stamp.
2. `layout`: the table among those cells, its headings and channels, and the text above it.
3. `clock`: rows to even time steps in standard time.
4. `quantities`: which column is which, in what unit, and whether its values are plausible.

`providers` describes each data publisher's format, and `memory` lets pandas objects enter at the
second stage. The modules beside this one read one kind of input each, or hold the settings and
result types that those readers share.
"""
