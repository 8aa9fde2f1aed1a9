"""When is the money paid, and in what economy?"""
