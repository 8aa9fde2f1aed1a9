"""Which claims drive the tail?"""
