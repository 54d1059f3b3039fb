"""Certified bounds from decision diagrams of limited width, for networks that are too hard to compile exactly."""
