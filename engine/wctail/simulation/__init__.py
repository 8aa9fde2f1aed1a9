"""Trials from a plan: in chunks on an executor, or chosen ones replayed in detail."""
