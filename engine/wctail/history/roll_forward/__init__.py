"""Why did the reserve move between two valuations?"""
