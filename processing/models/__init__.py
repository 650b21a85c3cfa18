"""Measurements that go through an equation: indirect, combined and joint."""
