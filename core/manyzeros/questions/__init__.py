"""One home for each question: its roles, statistics, words, tables, figure and example."""
