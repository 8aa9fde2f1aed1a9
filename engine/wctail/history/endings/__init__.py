"""The study of decrements: how fast claims end by death, closure or settlement."""
