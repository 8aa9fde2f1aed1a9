"""Which assumptions and risks matter?"""
