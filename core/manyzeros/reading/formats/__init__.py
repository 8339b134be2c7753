"""Formats that store types of their own: workbooks, statistical packages and the like."""
