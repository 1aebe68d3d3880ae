"""Test methods, scales, trial plans and pair samplers."""
