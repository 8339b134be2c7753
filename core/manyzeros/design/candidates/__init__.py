"""This package reads the candidates in blocks, and partials the controls out of each."""
