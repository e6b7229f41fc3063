"""Optimal control: the policy that minimises infectious time plus the cost of control."""
