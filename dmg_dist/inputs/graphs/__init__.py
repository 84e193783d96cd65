"""Readers of a user's graph. Each returns `Links`, whose nodes are not yet numbered as modes.

Modules:
    links: That neutral form, and adjacency matrices.
    table: Rows of text or of a DataFrame, with their headers and columns.
    objects: The graphs and devices of other libraries.
    files: Telling a file's format, and calling its own library's reader.
"""
