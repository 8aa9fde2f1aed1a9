"""The fits of an experience study that go by kind of claim. `history/study.py` calls them in order."""
