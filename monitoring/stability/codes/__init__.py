"""The design codes: a module for each, with a pure function for each equation."""

from monitoring.stability.codes.design_code import DBN, EN1993, CodeName, DesignCode

__all__ = ["DBN", "EN1993", "CodeName", "DesignCode"]
