"""Sentences, tables and figures as terminal text, a page, a notebook cell or a folder."""
